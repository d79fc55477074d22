"""The documents that users write and read."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from models.schema.options import Options
    from models.schema.result import Audit, Result
    from models.schema.scenario import Scenario
    from models.schema.schedule import Dispatch, Schedule
    from models.schema.system import System

_HOMES = {
    "Audit": "result",
    "Dispatch": "schedule",
    "Options": "options",
    "Result": "result",
    "Scenario": "scenario",
    "Schedule": "schedule",
    "System": "system",
}
__all__ = ["Audit", "Dispatch", "Options", "Result", "Scenario", "Schedule", "System"]


def __getattr__(name: str) -> Any:
    # Loaded on demand: results hold devices, whose schemas in turn import from this package.
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f"models.schema.{_HOMES[name]}"), name)
