"""The one way from a case to its result."""

from models.case import Case
from models.monitor import Monitor
from models.schema.result import Result
from models.schema.schedule import Schedule
from models.solve.commit import commit
from models.solve.effort import Effort
from models.uncertainty.realisations import realisations_of


def solve(case: Case, monitor: Monitor | None = None, start: Schedule | None = None) -> Result:
    """Solve a validated case. `start` is the schedule of the run that `options.start_run` names."""
    return commit(case, realisations_of(case), Effort(case.options, monitor), start)
