"""When a unit is on, starts and stops, and what that costs."""

from bisect import bisect_right

import numpy as np

from models.formulation.profile import UnitProfile
from models.formulation.program import Quantity, Terms
from models.formulation.stage import Plan
from models.schema.base import Floats


class Commitment:
    """Three binaries a period. Those that the case decides are constants."""

    def __init__(self, plan: Plan, profile: UnitProfile) -> None:
        self.profile = profile
        self._plan = plan
        was_on = float(profile.initial.on)
        least, most = profile.must_be_on.astype(float), 1.0 - profile.must_be_off
        least_before, most_before = np.r_[was_on, least[:-1]], np.r_[was_on, most[:-1]]
        may_stop = np.minimum(most_before, 1 - least)
        self.on = self._binaries(least, most)
        self.start = self._binaries(np.maximum(least - most_before, 0), np.minimum(most, 1 - least_before))
        self.stop = self._binaries(np.maximum(least_before - most, 0), may_stop)
        self.on_before: list[Quantity] = [was_on, *self.on[:-1]]
        self._link_transitions()
        self._pay()

    def _binaries(self, least: Floats, most: Floats) -> list[Quantity]:
        if (least > most).any():
            self._plan.require(False)
        free = least < most
        made = iter(self._plan.variables(0, 1, integer=True, owner=self.profile.index, count=int(free.sum())))
        return [next(made) if is_free else value for is_free, value in zip(free, least.tolist(), strict=True)]

    def _link_transitions(self) -> None:
        """Minimum times by the turn-on/off inequalities of Rajan and Takriti (2005)."""
        program, profile = self._plan.program, self.profile
        for t, on in enumerate(self.on):
            change = [(1.0, on), (-1.0, self.on_before[t]), (-1.0, self.start[t]), (1.0, self.stop[t])]
            if any(q.__class__ is not float for _, q in change) or sum(c * q for c, q in change):
                program.equal(change)
            if starts := _possible(self.start[max(0, t - profile.min_up + 1) : t + 1]):
                program.at_most([*starts, (-1.0, on)])
            if stops := _possible(self.stop[max(0, t - profile.min_down + 1) : t + 1]):
                program.at_most([*stops, (1.0, on)], 1.0)

    def _pay(self) -> None:
        plan, profile, unit = self._plan, self.profile, self.profile.unit
        coldest = unit.start_cost_tiers[-1].cost if unit.start_cost_tiers else unit.start_cost
        for t, fuel_price in enumerate(profile.fuel_price):
            plan.pay("production", [(profile.curves[t][2] * fuel_price * plan.step_h, self.on[t])])
            if unit.no_load_cost_per_h:
                plan.pay("no_load", [(unit.no_load_cost_per_h * fuel_price * plan.step_h, self.on[t])])
            if coldest:
                plan.pay("start", [(coldest * fuel_price, self.start[t])])
            if unit.shutdown_cost:
                plan.pay("shutdown", [(unit.shutdown_cost, self.stop[t])])
        if coldest > unit.start_cost:
            self._refund_warm_starts(coldest)

    def _refund_warm_starts(self, coldest: float) -> None:
        """Every start is paid as cold, less a refund where it is matched with a recent stop.

        The matching formulation of Knueven, Ostrowski and Watson (2020).
        """
        plan, profile, unit = self._plan, self.profile, self.profile.unit
        thresholds = [tier.after_off_h for tier in unit.start_cost_tiers]
        refunds = [
            coldest - cost for cost in (unit.start_cost, *(tier.cost for tier in unit.start_cost_tiers))
        ]

        def refund(off_h: float) -> float:
            return refunds[bisect_right(thresholds, off_h + 1e-9)]

        by_lag = [refund(lag * plan.step_h) for lag in range(plan.periods)]
        lags = [lag for lag in range(profile.min_down, plan.periods) if by_lag[lag]]
        inherited = -1
        matches: list[tuple[int, int, float]] = []
        for t, start in enumerate(self.start):
            if is_zero(start):
                continue
            matches += [
                (t - lag, t, by_lag[lag]) for lag in lags if lag <= t and not is_zero(self.stop[t - lag])
            ]
            if not profile.initial.on and (amount := refund(profile.held_h + t * plan.step_h)):
                matches.append((inherited, t, amount))
        of_start: dict[int, Terms] = {}
        of_stop: dict[int, Terms] = {}
        matched = plan.variables(0, 1, owner=profile.index, count=len(matches))
        for (stopped, started, amount), match in zip(matches, matched, strict=True):
            plan.pay("start", [(-amount * profile.fuel_price[started], match)])
            of_start.setdefault(started, []).append((1.0, match))
            of_stop.setdefault(stopped, []).append((1.0, match))
        for t, terms in of_start.items():
            plan.program.at_most([*terms, (-1.0, self.start[t])])
        for t, terms in of_stop.items():
            plan.program.at_most([*terms, (-1.0, 1.0 if t == inherited else self.stop[t])])


def is_zero(quantity: Quantity) -> bool:
    return quantity.__class__ is float and not quantity


def _possible(binaries: list[Quantity]) -> Terms:
    return [(1.0, binary) for binary in binaries if binary.__class__ is not float or binary]
