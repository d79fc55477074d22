"""The realisations that a case is solved for."""

import weakref

from models.case import Case
from models.realisation import Realisation, forecast_of
from models.uncertainty.days import Days, given_days
from models.uncertainty.reduction import reduced
from models.uncertainty.sampling import sampled_days

# The audit asks again for every incumbent. A case is immutable but cannot be hashed.
_by_living_case: dict[int, list[Realisation]] = {}


def realisations_of(case: Case) -> list[Realisation]:
    """The forecast alone for a deterministic run, and for a robust one, which finds its own."""
    if case.options.method not in ("stochastic", "evaluate"):
        return [forecast_of(case)]
    if id(case) not in _by_living_case:
        _by_living_case[id(case)] = _days_of(case).realisations(case)
        weakref.finalize(case, _by_living_case.pop, id(case), None)
    return list(_by_living_case[id(case)])


def _days_of(case: Case) -> Days:
    uncertainty, evaluate = case.scenario.uncertainty, case.options.evaluate
    if evaluate is not None and evaluate.actuals is not None:
        return given_days(case, [evaluate.actuals], ["actuals"], [1.0])
    assert uncertainty is not None
    if (sampling := uncertainty.sampling) is None:
        given = uncertainty.realisations
        weights = [each.probability or 1.0 for each in given]
        days = given_days(case, given, [each.name for each in given], weights)
    elif evaluate is not None and evaluate.samples is not None:
        return sampled_days(case, sampling, evaluate.samples, evaluate.seed or 0, fresh=True)
    else:
        days = sampled_days(case, sampling, sampling.samples, sampling.seed)
    return days if uncertainty.reduction is None else reduced(days, uncertainty.reduction)
