"""Reserve products, and what a unit can do for them."""

from collections.abc import Iterator
from typing import Literal

from models.schema.base import (
    Context,
    Flag,
    Model,
    Name,
    NonNegative,
    NonNegativeSeries,
    ShareSeries,
    field,
)
from models.schema.faults import Fault


class ReserveCapability(Model):
    pass


class Reserve(Model):
    """A requirement of `requirement_mw` plus `load_share` of the load."""

    noun = "reserve"

    name: Name = field("Unique among reserves.", "spinning")
    kind: Literal["spinning"] = field("The product.", "spinning", default="spinning")
    requirement_mw: NonNegativeSeries = field("Amount required.", 50, unit="MW", default=0.0)
    load_share: ShareSeries = field(
        "Further amount, as a share of the load before any demand response.", 0.1, unit="share", default=0.0
    )
    ramp_limited: Flag = field(
        "Output plus reserve obeys the ramp, start and stop limits; otherwise all headroom counts.",
        True,
        default=True,
    )
    shortfall_cost_per_mwh: NonNegative | None = field(
        "Price of falling short; none makes the requirement hard.", 1000, unit="$/MWh", default=None
    )

    def faults(self, context: Context) -> Iterator[Fault]:
        yield from ()
