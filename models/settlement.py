"""Payments at a result's prices."""

from models.audit.ledger import Ledger
from models.marginal_costs import MarginalCosts
from models.schema.settlement import Settlement


def settle(ledgers: list[Ledger], marginal: list[MarginalCosts]) -> Settlement:
    return Settlement()
