"""Audit rules of series reactors. The network's audit then rebuilds flows from these susceptances."""

import numpy as np

from models.audit.ledger import Ledger
from models.devices.series_reactor.schema import SeriesReactors, SeriesReactorsResult


def check(device: SeriesReactors, result: SeriesReactorsResult, ledger: Ledger) -> None:
    fitted = set(device.fitted(ledger.case.system.branches))
    count = sum((np.array(on) for on in result.on.values()), ledger.series(0))
    about = ledger.about("device", device.name)
    about.at_most(
        "reactors_on", count, ledger.series(device.max_on, np.inf), "has {:.6g} too many reactors on"
    )
    for name in result.susceptance_share_after.keys() - {
        outage.name for outage in ledger.case.contingencies()
    }:
        about.fail("unknown_name", f"has a setting for '{name}', which is no contingency of the case")
    settings: dict[str | None, dict[str, list[float]]] = {None: result.susceptance_share}
    for contingency, shares in (settings | dict(result.susceptance_share_after.items())).items():
        for branch, share in shares.items():
            least = 1 - device.max_reduction * ledger.series(result.on.get(branch)) * (branch in fitted)
            allowed = np.clip(share, least, 1)
            text = "is set {:.6g} outside its range"
            ledger.about("the reactor on", branch, contingency).equal(
                "reactor_range", share, allowed, text, 1e-9
            )
            ledger.susceptance_share[contingency][branch] = allowed
