"""One way in which load and renewable output may turn out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.case import Case
from models.schema.base import Floats, expand
from models.schema.series import values


@dataclass(frozen=True)
class Realisation:
    name: str
    probability: float
    load_mw: Floats
    """By bus, in the system's order, and period."""
    available_mw: dict[str, Floats]
    """By period, for every renewable plant."""

    def to_document(self, case: Case) -> dict[str, Any]:
        loads = zip(case.system.buses, self.load_mw, strict=True)
        return {
            "name": self.name,
            "probability": self.probability,
            "load_mw": {bus.name: values(load) for bus, load in loads if load.any()},
            "available_mw": {name: values(power) for name, power in self.available_mw.items()},
        }


def forecast_of(case: Case) -> Realisation:
    scenario, periods = case.scenario, case.periods
    return Realisation(
        name="forecast",
        probability=1.0,
        load_mw=np.array([expand(scenario.load_mw.get(bus.name), periods) for bus in case.system.buses]),
        available_mw={
            device.name: expand(scenario.available_mw.get(device.name, device.max_mw), periods)
            for device in case.devices
            if device.kind == "renewable"
        },
    )
