"""What the audit checks of a schedule's realisations."""

from models.audit.ledger import Ledger
from models.case import Case
from models.realisation import Realisation
from models.schema.result import Violation
from models.schema.schedule import Schedule
from models.uncertainty.realisations import realisations_of


def audited_realisations(case: Case, schedule: Schedule, violations: list[Violation]) -> list[Realisation]:
    """The inputs, taken from the case, that each of the schedule's dispatches must meet."""
    realisations = realisations_of(case)
    if len(realisations) != len(schedule.dispatches):
        message = f"the case has {len(realisations)} realisation(s), the schedule {len(schedule.dispatches)}"
        violations.append(Violation(rule="shape", message=message))
    return realisations


def check_across_realisations(ledgers: list[Ledger]) -> None:
    """Decisions made ahead of the day must not differ between realisations."""
    first = ledgers[0].dispatch
    for ledger in ledgers[1:]:
        for name, result in ledger.dispatch.devices.items():
            for shared in result.shared_fields:
                if getattr(result, shared) != getattr(first.devices[name], shared):
                    ledger.about("device", name).fail("shared_decision", f"has its own '{shared}'")


def objective_of(ledgers: list[Ledger]) -> float:
    weights = ledgers[0].case.options.weights
    return sum(
        ledger.realisation.probability * weights.of(term) * dollars
        for ledger in ledgers
        for term, dollars in ledger.costs.items()
    )
