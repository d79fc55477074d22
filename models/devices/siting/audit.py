"""Audit rule of the choice of a bus."""

from models.audit.ledger import Ledger
from models.devices.siting.schema import Lot
from models.schema.base import Floats


def inject_at_site(lot: Lot, bus: str, mw: Floats, ledger: Ledger) -> None:
    if bus not in lot.sites:
        ledger.about("lot", lot.name).fail("site", f"may not be at bus {bus}")
    ledger.inject(lot.name, bus, mw)
