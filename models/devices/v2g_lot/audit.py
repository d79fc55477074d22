"""Audit rules of a V2G lot."""

import numpy as np

from models.audit.ledger import Ledger
from models.devices.siting.audit import inject_at_site
from models.devices.storage.audit import check_backing
from models.devices.v2g_lot.schema import V2GLot, V2GLotResult


def check(lot: V2GLot, result: V2GLotResult, ledger: Ledger) -> None:
    about, count, output = (
        ledger.about("lot", lot.name),
        np.array(result.vehicles),
        np.array(result.output_mw),
    )
    each_mw = lot.battery_kwh / 1000 * (1 - lot.departure_charge) * lot.efficiency
    spaces = np.minimum(ledger.series(lot.spaces, np.inf), lot.vehicles)
    about.equal(
        "v2g_spaces", count, np.clip(count, 0, spaces), "has {:.6g} vehicles that it has no space for"
    )
    if lot.whole_vehicles:
        about.equal("v2g_whole", count, np.rint(count), "discharges {:.6g} of a vehicle")
    about.equal("v2g_output", output, count * each_mw, "gives {:.6g} MW more or less than its vehicles do")
    waiting = ledger.series(0)
    for number, day in enumerate(lot.days(ledger.case.scenario.horizon), 1):
        waiting[day.periods] = lot.vehicles - np.cumsum(count[day.periods]) * ledger.step_h
        left, when = waiting[day.periods[-1]], f" on day {number}"
        about.at_most("v2g_fleet", -left, 0, "discharges {:.6g} vehicles more than it has" + when)
        if day.all_discharge:
            about.at_most("v2g_fleet", left, 0, "leaves {:.6g} vehicles undischarged" + when)
    if lot.reserve_duration_h is not None:
        check_backing(
            lot.name, (spaces - count) * each_mw, waiting * each_mw / lot.reserve_duration_h, ledger
        )
    inject_at_site(lot, result.bus, output, ledger)
    ledger.pay_per_mwh(lot.name, "v2g", lot.cost_per_mwh, output)
