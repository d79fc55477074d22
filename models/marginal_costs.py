"""One realisation's share of the prices."""

from dataclasses import dataclass

from models.schema.base import Floats


@dataclass(frozen=True)
class MarginalCosts:
    """In $/MWh, times the realisation's weight in the objective: their sums are the prices."""

    energy: Floats
    """By bus and period."""
    congestion: Floats
    reserve: dict[str, Floats]
