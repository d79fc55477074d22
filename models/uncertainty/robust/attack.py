"""A quick search for a decision's worst realisation. It proves nothing."""

from collections.abc import Callable, Iterator

import numpy as np

from models.schema.base import Flags, Floats
from models.uncertainty.robust.master import Decision
from models.uncertainty.robust.response import Outcome, Response

_RANDOM_STARTS = 6


class Attack:
    def __init__(self, response: Response, decision: Decision, stop: Callable[[], bool]) -> None:
        self._response, self._decision, self._stop = response, decision, stop
        self._budgets = response.budgets
        self._periods = np.arange(response.formulation.case.periods)

    def worst(self, known: list[Floats]) -> Outcome:
        """At least as bad as each of the `known` points, however soon it is stopped."""
        found = [self._response.at(self._decision, change) for change in known]
        found = [self.climb(each) for each in found]
        for signs in self._patterns():
            if self._stop() or not self._budgets.size:
                break
            change = self._budgets.furthest(signs[self._budgets.period_of] * self._budgets.net_load_sign)
            found.append(self.climb(self._response.at(self._decision, change)))
        worst = found[0]
        for each in found:
            worst = each if each.is_worse_than(worst) else worst
        return self._reversing(worst)

    def _patterns(self) -> Iterator[Floats]:
        """Net load high or low by period: all day, and in the swings that strain ramps and stores."""
        yield from np.array([[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]])[:, self._periods % 2]
        yield from np.random.default_rng(0).choice((-1.0, 1.0), (_RANDOM_STARTS, len(self._periods)))

    def climb(self, outcome: Outcome) -> Outcome:
        """Cost is convex in the inputs, so the corner that its slopes point to is at least as bad."""
        while not self._stop():
            change = self._budgets.furthest(outcome.slopes + 1e-12 * outcome.change)
            if outcome.slopes @ (change - outcome.change) <= 1e-7:
                break
            if not (further := self._response.at(self._decision, change)).is_worse_than(outcome):
                break
            outcome = further
        return outcome

    def _stretches(self) -> Iterator[Flags]:
        period = self._budgets.period_of
        for length in (1, 2, 3, len(self._periods)):
            for first in self._periods:
                if (within := (period >= first) & (period < first + length)).any():
                    yield within

    def _reversing(self, worst: Outcome) -> Outcome:
        """Slopes cannot see past a kink, so try turning each stretch of periods the other way."""
        improved = True
        while improved:
            improved = False
            for within in self._stretches():
                if self._stop():
                    return worst
                change = np.where(within, self._budgets.furthest(-worst.change), worst.change)
                if (trial := self._response.at(self._decision, change)).is_worse_than(worst):
                    worst, improved = self.climb(trial), True
        return worst
