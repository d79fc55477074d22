"""The realisations that a case is solved for."""

from models.case import Case
from models.realisation import Realisation, forecast_of


def realisations_of(case: Case) -> list[Realisation]:
    return [forecast_of(case)]
