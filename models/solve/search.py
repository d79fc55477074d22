"""The fast path: relax, fix what is integral, solve what remains, and widen only while the gap is open."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from models.formulation.build import Formulation
from models.schema.base import Flags, Floats
from models.schema.result import relative_gap
from models.solve.dispatch import dispatch, solve_within_limits
from models.solve.effort import Effort
from models.solve.highs import LinearProgram, MipEnd, solve_mip
from models.solve.limits import Limits
from models.solve.problem import Solution

_INTEGRAL_WITHIN = 1e-6


class Search:
    """After `run`, `best` is secure and whole, `bound` holds for the whole problem, and `infeasible` is proven."""

    def __init__(
        self,
        formulation: Formulation,
        limits: Limits,
        effort: Effort,
        gap: float,
        on_change: Callable[["Search"], None] | None = None,
    ) -> None:
        self.formulation, self.limits, self.effort, self.gap = formulation, limits, effort, gap
        self.best: Solution | None = None
        self.bound = -math.inf
        self.infeasible = False
        self.stage = "starting"
        self._on_change = on_change or (lambda _: None)
        self._tried: set[bytes] = set()
        self._dispatch_s = 0.0
        self._dispatched_at = -math.inf

    def run(self, start: Floats | None = None, plain: bool = False) -> None:
        """`start` is a commitment by unit and period; NaN leaves an entry open."""
        if start is not None:
            self._enter("warm start")
            self._search_near(start, np.isnan(start))
        if not plain and (relaxed := self.relax()) is not None:
            status = self.formulation.status(relaxed.x)
            fractional = np.abs(status - np.rint(status)) > _INTEGRAL_WITHIN
            self._enter("fixing")
            self._search_near(status, fractional)
            if fractional.any():
                self._enter("widening")
                self._search_near(status, np.broadcast_to(fractional.any(axis=1)[:, None], status.shape))
        self._search_everything()

    def done(self) -> bool:
        proven = self.best is not None and relative_gap(self.best.objective, self.bound) <= self.gap
        return proven or self.infeasible or self.effort.spent()

    def relax(self) -> Solution | None:
        """Solve the relaxation, whose value is a bound in every round of network rows."""
        self._enter("relaxation")
        nothing = np.empty(0, dtype=np.intp)
        program = LinearProgram(self.limits.problem)
        status, solution = solve_within_limits(
            program,
            self.limits,
            nothing,
            np.empty(0),
            self.done,
            lambda each: self.raise_bound(each.objective),
        )
        self.infeasible = status == "infeasible"
        return solution

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_change(self)

    def offer(self, solution: Solution) -> None:
        """Take a solution from `dispatch` if it is the best so far."""
        if self.best is None or solution.objective < self.best.objective - 1e-9 * abs(self.best.objective):
            self.best = solution
            self._on_change(self)

    def _enter(self, stage: str) -> None:
        if not self.done():
            self.stage = stage
            self._on_change(self)

    def _settle(self, candidate: Solution) -> None:
        """Turn a MIP's solution into a secure one with duals."""
        columns = np.flatnonzero(self.limits.problem.integer[: len(candidate.x)])
        values = np.rint(candidate.x[columns]) + 0.0
        if (key := values.tobytes()) not in self._tried:
            self._tried.add(key)
            began = time.monotonic()
            if (solution := dispatch(self.limits, columns, values)) is not None:
                self.offer(solution)
            self._dispatched_at = time.monotonic()
            self._dispatch_s = self._dispatched_at - began

    def _search_near(self, status: Floats, free: Flags) -> None:
        on = self.formulation.on
        fixed = ~free & (on >= 0)
        while not self.done():
            rows = self.limits.problem.rows
            self._mip(
                on[fixed],
                np.rint(status[fixed]),
                whole=False,
                mip_rel_gap=max(self.gap / 4, 1e-4),
                mip_max_nodes=500,
            )
            if self.limits.problem.rows == rows:
                return

    def _search_everything(self) -> None:
        self._enter("full search")
        options: dict[str, Any] = {"mip_rel_gap": self.gap}
        while not self.done():
            problem = self.limits.problem
            end = self._mip(np.empty(0, dtype=np.intp), np.empty(0), whole=True, **options)
            if end.status == "infeasible" and self.best is None:
                self.infeasible = True
            if self.done() or self.limits.problem is not problem:
                continue
            if end.best is not None and (self.limits.separate(end.best.x) or self._promote(end.best.x)):
                continue
            if "mip_feasibility_tolerance" in options:
                return
            # The two solves differ by HiGHS's tolerances alone.
            options = {"mip_rel_gap": self.gap * 0.99, "mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 1e-9}

    def _promote(self, x: Floats) -> bool:
        """Hold to whole numbers each group of deferred binaries that cannot be rounded at `x`."""
        problem = self.limits.problem
        broken = problem.row_violations(problem.rounding_deferred(x)) > 1e-7
        involved = np.zeros(problem.columns, dtype=bool)
        involved[problem.matrix[broken].indices] = True
        integer = problem.integer.copy()
        for group in problem.deferred:
            integer[group.columns] |= involved[group.columns].any()
        self.limits.problem = replace(problem, integer=integer)
        return bool((integer != problem.integer).any())

    def _mip(self, columns: Any, values: Floats, whole: bool, **options: Any) -> MipEnd:
        problem = self.limits.problem
        waiting: list[Solution] = []

        def attend() -> None:
            """Dispatching takes at most a fifth of the time, unless it may end the search."""
            if not waiting:
                return
            decisive = self.best is None or relative_gap(waiting[0].objective, self.bound) <= self.gap
            if decisive or time.monotonic() - self._dispatched_at > 4 * self._dispatch_s:
                self._settle(waiting.pop())

        def found(solution: Solution) -> None:
            if self.best is None or solution.objective < self.best.objective:
                waiting[:] = [solution]
                attend()

        def stop(bound: float) -> bool:
            if whole and bound < math.inf:
                self.raise_bound(bound)
            attend()
            return self.done()

        start = self.best.x if self.best is not None else None
        if start is not None and (np.abs(start[columns] - values) > 0.5).any():
            start = None
        end = solve_mip(
            problem.fixing(columns, values),
            start=start,
            on_solution=found,
            stop=stop,
            time_limit=self.effort.remaining_s,
            **options,
        )
        if whole and end.status != "infeasible":
            self.raise_bound(end.bound)
        if end.best is not None and (self.best is None or end.best.objective < self.best.objective):
            self._settle(end.best)
        return end
