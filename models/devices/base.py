"""What every kind of device declares. Its folder also holds `block.py` and `audit.py`."""

from importlib import import_module
from types import ModuleType
from typing import Any, ClassVar

from models.schema.base import Model, Name, field


class DeviceDefinition(Model):
    noun = "device"

    name: Name = field("Unique among units and devices.", "D1")

    @property
    def offers_reserve(self) -> bool:
        return False

    def carried_over(self, series: Any, t: int) -> dict[str, Any]:
        """The fields to replace so that the next day starts where period index `t` of `series` ends."""
        return {}

    def module(self, name: str) -> ModuleType:
        """This kind's `block` or `audit`, loaded on demand so that the API never imports Pyomo."""
        return import_module(f"{type(self).__module__.rpartition('.')[0]}.{name}")


class DeviceSeries(Model):
    """What a device does in one realisation."""

    shared_fields: ClassVar[tuple[str, ...]] = ()
    """Decided ahead of the day, and so the same in every realisation."""
