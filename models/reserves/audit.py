"""Audit rules of reserve."""

import numpy as np

from models.audit.ledger import Ledger
from models.schema.base import Floats


def held_by_unit(ledger: Ledger, name: str) -> tuple[Floats, Floats, Floats]:
    """A unit's upward reserve within its ramp, its upward reserve as plain headroom, and its downward reserve."""
    within_ramp, headroom, down = np.zeros((3, ledger.periods))
    for reserve in ledger.case.scenario.reserves:
        mw = ledger.series(ledger.dispatch.reserve_mw.get(reserve.name, {}).get(name))
        within_ramp, headroom = (
            (within_ramp + mw, headroom) if reserve.ramp_limited else (within_ramp, headroom + mw)
        )
    return within_ramp, headroom, down


def held_by_device(ledger: Ledger, name: str) -> Floats:
    """A device's upward reserve, which its own rules must bound."""
    return sum(
        (ledger.series(held.get(name)) for held in ledger.dispatch.reserve_mw.values()), ledger.series(0)
    )


def check_reserves(ledger: Ledger) -> None:
    case, dispatch = ledger.case, ledger.dispatch
    providers = {unit.name for unit in case.system.units} | {d.name for d in case.devices if d.offers_reserve}
    known = {reserve.name for reserve in case.scenario.reserves}
    for name in (dispatch.reserve_mw.keys() | dispatch.reserve_shortfall_mw.keys()) - known:
        ledger.about("reserve", name).fail("unknown_name", "is not in the case")
    for reserve in case.scenario.reserves:
        total = ledger.series(0)
        for provider, mw in dispatch.reserve_mw.get(reserve.name, {}).items():
            about = ledger.about("provider", provider)
            about.at_most("reserve_sign", 0, mw, "holds {:.6g} MW less than no reserve")
            if provider not in providers:
                about.at_most("reserve_eligibility", mw, 0, "holds {:.6g} MW that it may not offer")
            total += mw
        required = ledger.series(reserve.requirement_mw)
        required += ledger.series(reserve.load_share) * ledger.realisation.load_mw.sum(axis=0)
        about, price = ledger.about("reserve", reserve.name), reserve.shortfall_cost_per_mwh
        about.priced("reserve_shortfall", "reserve_shortfall", required - total, price, "is {:.6g} MW short")
