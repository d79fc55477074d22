"""Audit rules of price-sensitive load."""

import numpy as np

from models.audit.ledger import Ledger
from models.devices.price_sensitive_load.schema import PriceSensitiveLoad, PriceSensitiveLoadResult


def check(load: PriceSensitiveLoad, result: PriceSensitiveLoadResult, ledger: Ledger) -> None:
    served = np.array(result.served_mw)
    allowed = np.clip(served, 0, ledger.series(load.demand_mw))
    ledger.about("load", load.name).equal("served_range", served, allowed, "is {:.6g} MW outside its demand")
    ledger.inject(load.name, load.bus, -served)
    ledger.pay_per_mwh(load.name, "demand_value", load.value_per_mwh, -served)
