"""Commits units for a set of realisations; a deterministic run has one."""

from collections.abc import Sequence

import numpy as np

from models.case import Case
from models.formulation.build import Formulation, Risk
from models.formulation.stage import Structure
from models.realisation import Realisation
from models.schema.base import Floats
from models.schema.result import Result
from models.schema.schedule import Schedule
from models.solve.diagnosis import diagnose
from models.solve.effort import Effort
from models.solve.limits import Limits
from models.solve.outcome import bare_result
from models.solve.reporter import Reporter
from models.solve.search import Search


def commit(
    case: Case,
    realisations: Sequence[Realisation],
    effort: Effort,
    start: Schedule | None = None,
    structure: Structure | None = None,
    risk: Risk | None = None,
    searcher: type[Search] = Search,
) -> Result:
    reporter = Reporter(case, effort)
    reporter.enter("building")
    formulation = Formulation(case, realisations, structure, risk)
    problem = formulation.problem
    effort.log(f"{problem.columns:,} columns, {problem.discrete.sum():,} discrete; {problem.rows:,} rows")
    search = searcher(formulation, Limits(formulation), effort, case.options.gap, reporter.follow)
    search.run(None if start is None else status_of(case, start), plain=case.options.search == "plain")
    if search.infeasible:
        reporter.enter("diagnosis")
        return infeasible_result(formulation, effort)
    return reporter.finish()


def infeasible_result(formulation: Formulation, effort: Effort) -> Result:
    case, realisations = (
        formulation.case,
        [operation.stage.realisation for operation in formulation.operations],
    )
    diagnosis = diagnose(case, realisations, formulation.plan.structure, effort)
    effort.log(f"infeasible: {diagnosis.summary}")
    network = {"islanding": formulation.grid.islanding}
    return bare_result(
        case, "infeasible", diagnosis=diagnosis, network=network, elapsed_s=round(effort.elapsed_s, 3)
    )


def status_of(case: Case, schedule: Schedule) -> Floats:
    """Another run's commitment, by this case's units and periods; NaN where it says nothing."""
    status = np.full((len(case.system.units), case.periods), np.nan)
    for row, unit in zip(status, case.system.units, strict=True):
        known = schedule.commitment.get(unit.name, [])[: case.periods]
        row[: len(known)] = known
    return status
