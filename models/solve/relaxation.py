"""The relaxation, which gives the first bound and shows which commitments are in doubt."""

import numpy as np

from models.formulation.build import Formulation
from models.schema.base import Floats
from models.solve.decomposition import Decomposition, linking_rows
from models.solve.dispatch import solve_within_limits
from models.solve.highs import LinearProgram
from models.solve.problem import Solution
from models.solve.standing import Standing

INTEGRAL_WITHIN = 1e-6

# Past this many coefficients, simplex on the whole takes longer than decomposing it.
_DECOMPOSE_FROM_ENTRIES = 800_000
_DECOMPOSE_FROM_UNITS = 200
_MOST_LINKING_ROWS = 1500


class Relaxation:
    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._program: LinearProgram | None = None
        self.solution: Solution | None = None

    def solve(self) -> None:
        """Every round of network rows, and every pass of a decomposition, raises the bound."""
        standing = self._standing
        self.solution = self._decomposed()
        if self.solution is None and not standing.done():
            self._program = LinearProgram(standing.limits.problem)
            status, self.solution = solve_within_limits(
                self._program,
                standing.limits,
                np.empty(0, dtype=np.intp),
                np.empty(0),
                standing.done,
                lambda each: standing.raise_bound(each.objective),
            )
            standing.infeasible = status == "infeasible"

    def _decomposed(self) -> Solution | None:
        standing, limits = self._standing, self._standing.limits
        if (
            limits.problem.matrix.nnz < _DECOMPOSE_FROM_ENTRIES
            or len(standing.formulation.on) < _DECOMPOSE_FROM_UNITS
        ):
            return None
        if standing.formulation.grid.has_limits or linking_rows(limits.problem).sum() > _MOST_LINKING_ROWS:
            return None
        decomposition = Decomposition(limits.problem, standing.effort.threads)
        prices, gap = _merit_order_prices(standing.formulation), max(standing.gap / 4, 2e-5)
        return decomposition.solve(limits.problem, prices, gap, standing.raise_bound, standing.done)

    def dive(self, allowed_s: float) -> Floats | None:
        """Commit the unit that is nearest to on, solve again, and so on. Returns the last commitment reached."""
        standing, program, solution = self._standing, self._program, self.solution
        if program is None or solution is None:
            return None
        on, ends_at = standing.formulation.on, standing.effort.elapsed_s + allowed_s
        fixed = np.full(on.shape, np.nan)
        while True:
            status = standing.formulation.status(solution.x)
            doubt = np.where(np.abs(status - np.rint(status)) > INTEGRAL_WITHIN, status, 0.0)
            if not doubt.any() or standing.effort.elapsed_s > ends_at:
                return status
            unit = doubt.max(axis=1).argmax()
            periods = doubt[unit] >= doubt[unit].max() - INTEGRAL_WITHIN
            for value in (1.0, 0.0):
                fixed[unit, periods] = value
                held = ~np.isnan(fixed)
                _, solution = solve_within_limits(
                    program, standing.limits, on[held], fixed[held], standing.done
                )
                if solution is not None:
                    break
            if solution is None:
                return status


def _merit_order_prices(formulation: Formulation) -> Floats:
    """A first guess at the duals: the full-load cost of the last unit that each period's net load needs."""
    case, prices = formulation.case, np.zeros(formulation.problem.rows)
    capacity, cost = np.zeros((2, len(formulation.commitments)))
    for index, commitment in enumerate(formulation.commitments):
        profile = commitment.profile
        points, slopes, at_minimum = profile.curves[0]
        capacity[index] = profile.max_mw[0]
        hourly = at_minimum + np.dot(np.diff(points), slopes) + profile.unit.no_load_cost_per_h
        cost[index] = hourly * profile.fuel_price[0] / max(capacity[index], 1e-9)
    order = np.argsort(cost)
    for operation in formulation.operations:
        day = operation.stage.realisation
        net_mw = day.load_mw.sum(axis=0) - sum(day.available_mw.values())
        marginal = np.minimum(np.searchsorted(np.cumsum(capacity[order]), net_mw), len(order) - 1)
        weight = day.probability * case.step_h * case.options.weights.thermal
        prices[operation.balance.rows] = weight * cost[order[marginal]]
    return prices
