"""The fast path: relax, fix what is integral, solve what remains, and widen only while the gap is open."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from models.schema.base import Flags, Floats
from models.solve.branching import LEAN, search_everything
from models.solve.diving import INTEGRAL_WITHIN
from models.solve.neighbourhoods import Neighbourhoods
from models.solve.problem import Solution
from models.solve.relaxation import Relaxation
from models.solve.restricted import search_near
from models.solve.standing import Standing

# With this few commitments to decide, the full search is the quickest.
_SMALL = 100
_LEAST_STEP_S = 0.5
_FAILURES_BEFORE_FULL_SEARCH = 6


class Search(Standing):
    def run(self, start: Floats | None = None, plain: bool = False) -> None:
        """`start` is a commitment by unit and period; NaN leaves an entry open."""
        idle = self._commit_free_idlers()
        if start is not None:
            self.enter("warm start")
            search_near(
                self, np.where(idle, 1.0, start), np.isnan(start), self.effort.remaining_s, branch=False
            )
        if plain:
            self.enter("full search")
            search_everything(self)
            return
        began_s = self.effort.elapsed_s
        relaxation = self._relax()
        if relaxation.solution is None:
            return
        relaxation.hold_deferred()
        # The relaxation's time is the yardstick for every later step.
        step_s = max(self.effort.elapsed_s - began_s, _LEAST_STEP_S)
        relaxed = self.formulation.status(relaxation.solution.x)
        self.enter("fixing")
        self._complete(relaxed, 3 * step_s, branch=False)
        if (self.formulation.on >= 0).sum() <= _SMALL:
            self._prove()
        elif not self.done():
            self._widen(relaxation, relaxed, step_s)

    def relax(self) -> Solution | None:
        """Solve the relaxation alone, for its bound."""
        return self._relax().solution

    def _commit_free_idlers(self) -> Flags:
        """Left off by chance, such a unit could not set the price, which might jump to that of shedding."""
        on, problem = self.formulation.on, self.limits.problem
        idle = np.array([each.profile.idles_for_free for each in self.formulation.commitments], dtype=bool)
        idle &= ((on < 0) | (problem.upper[on] > 0)).all(axis=1)
        entries = idle[:, None] & (on >= 0)
        self.limits.problem = problem.fixing(on[entries], np.ones(entries.sum()))
        return entries

    def _relax(self) -> Relaxation:
        self.enter("relaxation")
        relaxation = Relaxation(self)
        relaxation.solve()
        return relaxation

    def _complete(self, status: Floats, allowed_s: float, branch: bool = True) -> None:
        search_near(self, status, np.abs(status - np.rint(status)) > INTEGRAL_WITHIN, allowed_s, branch)

    def _prove(self) -> None:
        self.enter("full search")
        search_everything(self, **LEAN)
        self.abandoned = not self.done()

    def _widen(self, relaxation: Relaxation, relaxed: Floats, step_s: float) -> None:
        """One thread proves the bound once neighbourhoods stop paying; others go on improving the schedule."""
        self.enter("widening")
        ends_at = self.effort.elapsed_s + 6 * step_s

        def dive() -> None:
            if (status := relaxation.sharpen(2 * step_s)) is not None:
                self._complete(status, step_s)

        def improve(seed: int, enough: Callable[[Neighbourhoods], bool]) -> None:
            neighbourhoods = Neighbourhoods(self, relaxed, 1.5 * step_s, seed)
            while not self.done() and not enough(neighbourhoods):
                neighbourhoods.step()

        def stalled(neighbourhoods: Neighbourhoods) -> bool:
            return neighbourhoods.failures_in_a_row >= _FAILURES_BEFORE_FULL_SEARCH

        def lead() -> None:
            if self.effort.threads == 1:
                dive()
                improve(0, stalled)
            elif step_s > _LEAST_STEP_S:
                improve(0, lambda each: stalled(each) or self.effort.elapsed_s > ends_at)
            self._prove()

        def assist(seed: int) -> None:
            if seed == 1:
                dive()
            improve(seed, lambda _: False)

        self._together([lead, *(lambda seed=seed: assist(seed) for seed in range(1, self.effort.threads))])

    def _together(self, tasks: list[Callable[[], None]]) -> None:
        with ThreadPoolExecutor(len(tasks)) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                for future in futures:
                    future.add_done_callback(
                        lambda ended: setattr(self, "abandoned", self.abandoned or bool(ended.exception()))
                    )
                for future in futures:
                    future.result()
            except BaseException:
                self.abandoned = True
                raise
