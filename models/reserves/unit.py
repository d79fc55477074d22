"""The reserve that one thermal unit holds."""

from collections.abc import Sequence

import numpy as np

from models.formulation.output import Held, Output
from models.formulation.program import Linear, Quantity, Terms
from models.formulation.stage import Stage
from models.reserves.market import market_of, present, variables_where
from models.reserves.offline import hold_offline
from models.reserves.ramps import look_ahead, share_ramps
from models.reserves.regulation import Regulation
from models.schema.base import Floats, expand
from models.schema.reserve import Reserve


def hold_reserve(stage: Stage, output: Output) -> Held:
    """Offer the unit's reserve. `Output.limit` keeps what is returned within its capacity and ramps."""
    return _UnitReserve(stage, output).held


class _UnitReserve:
    def __init__(self, stage: Stage, output: Output) -> None:
        self._stage, self._output, self._market = stage, output, market_of(stage)
        self._range_mw = np.array(output.range_mw) * ~output.profile.must_be_off
        self._unit = unit = output.profile.unit
        rooms: list[list[Terms]] = [[[] for _ in range(stage.periods)] for _ in range(4)]
        self.held = held = Held(*rooms[:3])
        self._footroom = rooms[3]
        """Downward reserve that the ramp does not limit."""
        admitted = [reserve for reserve in self._market.reserves if self._market.admits(reserve, unit.name)]
        self._regulation = Regulation(stage, output, admitted) if unit.reserve else None
        running = [r for r in admitted if r.kind != "non_spinning" and not r.looks_ahead]
        self._mw = {reserve.name: self._hold(reserve) for reserve in running}
        for reserve in running:
            self._limit(reserve)
        share_ramps(stage, output, held, [(r, self._mw[r.name]) for r in running if r.ramp_sharing != "none"])

        offers: dict[str, Sequence[Linear]] = {name: mw for name, mw in self._mw.items() if present(mw)}
        for reserve in admitted:
            if reserve.looks_ahead:
                rules = (held.up_within_ramp, held.up_headroom)
                rules = rules if reserve.upward else (held.down_within_ramp, self._footroom)
                offers[reserve.name] = look_ahead(stage, output, reserve, [*map(list.__add__, *rules)])
        for name, mw in hold_offline(stage, output, admitted).items():
            on_line = offers.get(name)
            offers[name] = [[(1.0, a), (1.0, b)] for a, b in zip(on_line, mw, strict=True)] if on_line else mw
        for reserve in admitted:
            if reserve.name in offers:
                stage.offers[reserve.name][unit.name] = offers[reserve.name]
                if offer := reserve.offers.get(unit.name):
                    stage.pay_per_mwh("reserve", offer.cost_per_mwh, offers[reserve.name])

        if self._regulation:
            self._regulation.narrow(held.up_headroom, self._footroom)
        for t, terms in enumerate(self._footroom):
            if terms:
                stage.program.at_most([*terms, *held.down_within_ramp[t], (-1.0, output.above_min[t])])

    def _most_mw(self, reserve: Reserve) -> Floats:
        most, unit = self._range_mw, self._unit
        if offer := reserve.offers.get(unit.name):
            most = np.minimum(most, expand(offer.max_mw, len(most), np.inf))
        rate = unit.ramp_up_mw_per_h if reserve.upward else unit.ramp_down_mw_per_h
        if rate is not None and reserve.response_minutes is not None:
            most = np.minimum(most, rate * reserve.response_minutes / 60)
        return most

    def _hold(self, reserve: Reserve) -> list[Quantity]:
        most, held = self._most_mw(reserve), self.held
        where = self._market.wanted(reserve, self._unit.name) & (most > 0)
        if reserve.regulates and self._regulation:
            where &= self._regulation.allowed
        mw = variables_where(self._stage, where, most, owner=self._output.profile.index)
        if reserve.upward:
            rule = held.up_within_ramp if reserve.ramp_limited else held.up_headroom
        else:
            rule = held.down_within_ramp if reserve.ramp_limited else self._footroom
        for t, each in present(mw):
            rule[t].append((1.0, each))
        return mw

    def _limit(self, reserve: Reserve) -> None:
        """Where the limit is the unit's range, its capacity rows hold it already."""
        program, on, own = self._stage.program, self._output.commitment.on, self._mw[reserve.name]
        most = self._most_mw(reserve)
        sharing = [self._mw[r.name] for r in self._market.higher[reserve.name] if r.name in self._mw]
        gated = dict(present(self._regulation.on)) if reserve.regulates and self._regulation else {}
        for t, each in present(own) if gated else ():
            if t in gated:
                program.at_most([(1.0, each), (-most[t], gated[t])])
        for t in np.flatnonzero(most < self._range_mw).tolist():
            terms = [(1.0, mw[t]) for mw in (own, *sharing) if mw[t].__class__ is not float]
            bounded = len(terms) == 1 and terms[0][1] is own[t] and (t in gated or on[t].__class__ is float)
            if terms and not bounded:
                program.at_most([*terms, (-most[t], on[t])])
