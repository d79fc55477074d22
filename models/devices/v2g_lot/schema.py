"""A car park whose vehicles are charged elsewhere, and each discharge once a day.

The model of Ghasemkhani, Abdollahi and Rashidinejad, "Evaluating impacts of electrical vehicles on security
constrained unit commitment".
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from models.devices.base import DeviceSeries
from models.devices.siting.schema import Lot
from models.schema.base import (
    BusName,
    Context,
    Count,
    CountSeries,
    Efficiency,
    Flag,
    Positive,
    Series,
    Share,
    expand,
    field,
)
from models.schema.faults import Fault
from models.schema.horizon import Horizon
from models.schema.series import Values


class Day(NamedTuple):
    periods: list[int]
    all_discharge: bool


class V2GLot(Lot):
    """A vehicle takes a space for one hour, over which it gives its energy evenly."""

    kind: Literal["v2g_lot"] = field("The kind of device.", "v2g_lot", default="v2g_lot")
    vehicles: Count = field("Size of the fleet.", 10_000)
    spaces: CountSeries | None = field(
        "Most vehicles discharging at once, and so in an hour; none means all.", 1500, default=None
    )
    battery_kwh: Positive = field("Energy with which a vehicle arrives.", 15, unit="kWh")
    departure_charge: Share = field("What it keeps of that.", 0.5, unit="share", default=0.0)
    efficiency: Efficiency = field("Of discharging.", 0.85, unit="share", default=1.0)
    cost_per_mwh: Series = field("Price of energy delivered.", 1, unit="$/MWh", default=0.0)
    whole_vehicles: Flag = field("Whether vehicles are counted in whole numbers.", True, default=True)
    all_discharge: Flag = field("Whether every vehicle must discharge, or only may.", True, default=True)

    @property
    def mwh_per_vehicle(self) -> float:
        return self.battery_kwh * (1 - self.departure_charge) * self.efficiency / 1000

    def days(self, horizon: Horizon) -> list[Day]:
        """Days run from the start, by the local clock. A part day after the first obliges nobody."""
        count, start = horizon.period_count, horizon.local_start
        if start is None:
            number = np.arange(count + 1) * horizon.step_minutes // 1440
        else:
            starts = horizon.model_copy(update={"periods": count + 1}).period_starts()
            number = np.maximum.accumulate([(moment - start).days for moment in starts])
        groups = np.split(np.arange(count), np.flatnonzero(np.diff(number[:count])) + 1)
        whole = [not group[0] or number[group[-1] + 1] > number[group[-1]] for group in groups]
        return [Day(g.tolist(), bool(self.all_discharge and w)) for g, w in zip(groups, whole, strict=True)]

    def faults(self, context: Context) -> Iterator[Fault]:
        yield from super().faults(context)
        if not self.all_discharge or context.periods is None:
            return
        horizon = context.scenario.horizon
        if any(horizon.faults(context)):
            return
        spaces = np.minimum(expand(self.spaces, context.periods, self.vehicles), self.vehicles)
        for number, day in enumerate(self.days(horizon), 1):
            held = spaces[day.periods].sum() * horizon.step_h
            if day.all_discharge and held < self.vehicles - 1e-9:
                room = f"the spaces hold only {held:.10g} on day {number}"
                yield Fault("vehicles", f"all {self.vehicles} vehicles must discharge, but {room}")
                return
        if self.whole_vehicles and self.vehicles * 60 % horizon.step_minutes:
            hours = f"the hours of {self.vehicles} whole vehicles"
            yield Fault("whole_vehicles", f"steps of {horizon.step_minutes} min cannot add up to {hours}")


class V2GLotResult(DeviceSeries):
    shared_fields = ("bus", "vehicles", "output_mw")

    kind: Literal["v2g_lot"] = field("The kind of device.", "v2g_lot", default="v2g_lot")
    bus: BusName = field("Where the lot is.", "4")
    vehicles: Values = field("Vehicles discharging.", [0, 1500])
    output_mw: Values = field("Power delivered.", [0, 9.5625], unit="MW")
