"""Checks a schedule against its case, sharing no code with the formulation or the search."""

from collections.abc import Mapping

from models.case import Case
from models.schema.result import Audit
from models.schema.schedule import Schedule


def audit(
    case: Case, schedule: Schedule, objective: float | None = None, costs: Mapping[str, float] | None = None
) -> Audit:
    """Check every rule and recompute the cost; a claimed `objective` or `costs` must agree with it."""
    from models.audit.review import review  # the rules of devices import this package in turn

    return review(case, schedule, objective, costs).audit
