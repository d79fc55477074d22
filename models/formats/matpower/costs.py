"""A row of MATPOWER's gencost, read by its own model and count."""

from bisect import bisect
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

from models.formats.matpower.syntax import MatrixRow

_MODEL, _STARTUP, _SHUTDOWN, _NCOST, _COST = 1, 2, 3, 4, 5
_PIECEWISE, _POLYNOMIAL = 1, 2


@dataclass(frozen=True)
class Cost:
    """Running cost in $/h: `points` of (MW, cost), or else `coefficients` from the constant up."""

    coefficients: tuple[float, ...] = ()
    points: tuple[tuple[float, float], ...] = ()
    start: float = 0.0
    shutdown: float = 0.0

    @classmethod
    def of(cls, row: MatrixRow) -> "Cost":
        model, count = row.number(_MODEL), int(row.label(_NCOST))
        if model not in (_PIECEWISE, _POLYNOMIAL):
            raise row.fault(f"the cost model should be 1 (piecewise) or 2 (polynomial), not {model:g}")
        needed, given = count * (2 if model == _PIECEWISE else 1), len(row.values) - _NCOST
        if not 0 <= needed <= given:
            raise row.fault(f"NCOST is {count}, which needs {needed} values, but the row has {given}")
        values = [row.number(_COST + index) for index in range(needed)]
        start, shutdown = row.number(_STARTUP), row.number(_SHUTDOWN)
        if model == _POLYNOMIAL:
            while values and not values[0]:
                del values[0]
            return cls(coefficients=tuple(reversed(values)), start=start, shutdown=shutdown)
        points = tuple(dict.fromkeys(zip(values[::2], values[1::2], strict=True)))
        if not points or any(right[0] <= left[0] for left, right in pairwise(points)):
            raise row.fault("a piecewise cost needs points that rise in MW")
        return cls(points=points, start=start, shutdown=shutdown)

    @property
    def is_curved(self) -> bool:
        return len(self.coefficients) > 2

    def at(self, mw: float) -> float:
        """The end segments run on past the points, as in MATPOWER."""
        if not self.points:
            return reduce(lambda total, term: total * mw + term, reversed(self.coefficients), 0.0)
        if len(self.points) == 1:
            return self.points[0][1]
        right = min(max(bisect(self.points, mw, key=lambda point: point[0]), 1), len(self.points) - 1)
        (mw_0, cost_0), (mw_1, cost_1) = self.points[right - 1], self.points[right]
        return cost_1 if mw == mw_1 else cost_0 + (cost_1 - cost_0) * (mw - mw_0) / (mw_1 - mw_0)

    def breaks(self, low: float, high: float, segments: int) -> list[float]:
        """The outputs from `low` to `high` between which the cost is taken as straight."""
        if self.is_curved:
            inner = [low + (high - low) * step / segments for step in range(1, segments)]
        else:
            inner = [mw for mw, _ in self.points if low + 1e-9 < mw < high - 1e-9]
        return sorted({low, *inner, high})

    def unit_fields(self, low: float, high: float, segments: int) -> dict[str, Any]:
        fields: dict[str, Any] = {"start_cost": self.start, "shutdown_cost": self.shutdown}
        if self.points or len(self.coefficients) > 3:
            curve = [{"mw": mw, "cost_per_h": self.at(mw)} for mw in self.breaks(low, high, segments)]
            return fields | {"cost_curve": curve}
        names = ("no_load_cost_per_h", "cost_per_mwh", "quadratic_cost_per_mw2h")
        return fields | dict(zip(names, self.coefficients, strict=False)) | {"quadratic_segments": segments}
