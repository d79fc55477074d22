"""Audit of what closes the balance: shed load, spilt power and DC links."""

import numpy as np

from models.audit.ledger import Ledger


def check_slack(ledger: Ledger) -> None:
    scenario = ledger.case.scenario
    for bus, series in ledger.dispatch.unserved_mw.items():
        about, mw = ledger.about("bus", bus), np.array(series)
        index = ledger.bus_index[bus]
        load = np.maximum(ledger.realisation.load_mw[index] + ledger.load_change_mw[index], 0)
        about.equal("unserved_range", mw, np.clip(mw, 0, load), "sheds {:.6g} MW that it does not have")
        about.priced("unserved", "unserved", mw, scenario.unserved_cost_per_mwh, "is {:.6g} MW short")
        ledger.inject(None, bus, mw)
    for bus, series in ledger.dispatch.surplus_mw.items():
        about, mw = ledger.about("bus", bus), np.array(series)
        about.at_most("surplus_range", 0, mw, "spills {:.6g} MW less than nothing")
        about.priced("surplus", "surplus", mw, scenario.surplus_cost_per_mwh, "spills {:.6g} MW")
        ledger.inject(None, bus, -mw)


def check_dc_links(ledger: Ledger) -> None:
    links, flows = ledger.case.system.dc_links, ledger.dispatch.dc_flow_mw
    for name in flows.keys() - {link.name for link in links}:
        ledger.about("DC link", name).fail("unknown_name", "is not in the case")
    for link in links:
        flow, most = ledger.series(flows.get(link.name)), ledger.series(link.max_mw)
        least = -most if link.min_mw is None else ledger.series(link.min_mw)
        text = "is {:.6g} MW past its limit"
        ledger.about("DC link", link.name).equal("dc_limit", flow, np.clip(flow, least, most), text)
        ledger.inject(None, link.from_bus, -flow)
        ledger.inject(None, link.to_bus, flow)


def check_copper_plate(ledger: Ledger) -> None:
    about, mismatch = ledger.about("the", "system"), ledger.net_mw.sum(axis=0)
    about.at_most("balance", mismatch, 0, "is {:.6g} MW over")
    about.at_most("balance", 0, mismatch, "is {:.6g} MW short")
