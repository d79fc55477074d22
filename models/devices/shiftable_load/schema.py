"""Load that can be served earlier or later, but in full."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from models.devices.base import DeviceDefinition, DeviceSeries
from models.schema.base import (
    BusName,
    Context,
    Floats,
    NonNegative,
    NonNegativeSeries,
    Number,
    above,
    expand,
    field,
)
from models.schema.faults import Fault
from models.schema.series import Values


class ShiftableLoad(DeviceDefinition):
    """Comes on top of the scenario's load. All of it is served by the end of the horizon."""

    kind: Literal["shiftable_load"] = field("The kind of device.", "shiftable_load", default="shiftable_load")
    bus: BusName = field("Bus that it is on.", "3")
    demand_mw: NonNegativeSeries = field("What it takes if nothing is moved.", 20, unit="MW")
    min_mw: NonNegativeSeries = field("The least that it takes.", 5, unit="MW", default=0.0)
    max_mw: NonNegativeSeries = field("The most that it takes.", 40, unit="MW")
    max_delay_h: NonNegative | None = field("Longest wait; none means any.", 4, unit="h", default=None)
    max_advance_h: NonNegative | None = field(
        "Furthest that demand is brought forward; none means any.", 0, unit="h", default=None
    )
    cost_per_mwh: NonNegativeSeries = field(
        "Paid on the amount by which a period falls below `demand_mw`.", 5, unit="$/MWh", default=0.0
    )
    initial_backlog_mwh: Number = field(
        "Demand that waits as period 1 opens; negative if it was served ahead.", 0, unit="MWh", default=0.0
    )

    def served_limits_mwh(self, periods: int, step_h: float) -> tuple[Floats, Floats]:
        """The least and the most that can have been served by the end of each period."""
        edges = np.arange(periods + 1) * step_h
        asked = self.initial_backlog_mwh + np.r_[0.0, np.cumsum(expand(self.demand_mw, periods))] * step_h
        delay, advance = (np.inf if h is None else h for h in (self.max_delay_h, self.max_advance_h))
        least = np.interp(edges[1:] - delay, edges, asked) * (edges[1:] >= delay - 1e-9)
        least[-1] = asked[-1]
        return np.maximum(least, 0), np.maximum(np.interp(edges[1:] + advance, edges, asked), 0)

    def carried_over(self, series: "ShiftableLoadResult", t: int) -> dict[str, Any]:
        return {"initial_backlog_mwh": series.backlog_mwh[t]}

    def faults(self, context: Context) -> Iterator[Fault]:
        found = list(above("min_mw", self.min_mw, "max_mw", self.max_mw))
        yield from found
        if found or not context.periods or not context.step_h:
            return
        slowest, fastest = (expand(mw, context.periods) * context.step_h for mw in (self.min_mw, self.max_mw))
        low = high = 0.0
        for t, (least, most) in enumerate(
            zip(*self.served_limits_mwh(context.periods, context.step_h), strict=True)
        ):
            low, high = max(low + slowest[t], least), min(high + fastest[t], most)
            if low > high + 1e-7:
                name, outcome = ("max_mw", "unserved") if high < least - 1e-7 else ("min_mw", "too much")
                yield Fault(name, f"{name} leaves {low - high:g} MWh {outcome} by the end of period {t + 1}")
                return


class ShiftableLoadResult(DeviceSeries):
    kind: Literal["shiftable_load"] = field("The kind of device.", "shiftable_load", default="shiftable_load")
    served_mw: Values = field("Power taken.", [5, 35], unit="MW")
    backlog_mwh: Values = field(
        "Demand waiting at the end of the period; negative if served ahead.", [15, 0], unit="MWh"
    )
