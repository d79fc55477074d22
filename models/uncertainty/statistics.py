"""How cost and service are spread over a schedule's realisations."""

from collections.abc import Mapping

import numpy as np

from models.audit.ledger import TOLERANCE
from models.case import Case
from models.schema.base import Floats
from models.schema.method_options import StochasticOptions
from models.schema.method_results import RealisationSummary, Statistics
from models.schema.result import Result
from models.schema.series import values


def weighted_cost(case: Case, costs: Mapping[str, float]) -> float:
    return sum(case.options.weights.of(term) * dollars for term, dollars in costs.items())


def value_at_risk(costs: Floats, probabilities: Floats, level: float) -> float:
    order = np.argsort(costs)
    return float(costs[order[np.argmax(np.cumsum(probabilities[order]) >= level - 1e-12)]])


def conditional_value_at_risk(costs: Floats, probabilities: Floats, level: float) -> float:
    threshold = value_at_risk(costs, probabilities, level)
    return threshold + float(probabilities @ np.maximum(costs - threshold, 0)) / (1 - level)


def with_statistics(case: Case, result: Result) -> Result:
    if result.schedule is None:
        return result
    summaries, short_h = [], []
    for dispatch in result.schedule.dispatches:
        plants = [each.curtailed_mw for each in dispatch.devices.values() if each.kind == "renewable"]
        unserved, surplus, curtailed = (
            np.reshape(list(series), (-1, case.periods)).sum(axis=0)
            for series in (dispatch.unserved_mw.values(), dispatch.surplus_mw.values(), plants)
        )
        short_h.append((unserved > TOLERANCE).sum() * case.step_h)
        summaries.append(
            RealisationSummary(
                name=dispatch.name,
                probability=dispatch.probability,
                cost=values(weighted_cost(case, dispatch.costs)),
                unserved_mwh=values(unserved.sum() * case.step_h),
                surplus_mwh=values(surplus.sum() * case.step_h),
                curtailed_mwh=values(curtailed.sum() * case.step_h),
            )
        )
    odds, costs = np.array([(each.probability, each.cost) for each in summaries]).T
    level = (case.options.stochastic or StochasticOptions()).cvar_level
    statistics = Statistics(
        expected_cost=values(odds @ costs),
        cost_deviation=values(np.sqrt(odds @ (costs - odds @ costs) ** 2)),
        least_cost=costs.min(),
        median_cost=value_at_risk(costs, odds, 0.5),
        greatest_cost=costs.max(),
        risk_level=level,
        value_at_risk=value_at_risk(costs, odds, level),
        cvar=values(conditional_value_at_risk(costs, odds, level)),
        expected_unserved_mwh=values(odds @ [each.unserved_mwh for each in summaries]),
        loss_of_load_probability=values(odds @ (np.array(short_h) > 0)),
        expected_loss_of_load_h=values(odds @ short_h),
        expected_surplus_mwh=values(odds @ [each.surplus_mwh for each in summaries]),
        expected_curtailed_mwh=values(odds @ [each.curtailed_mwh for each in summaries]),
        realisations=summaries,
    )
    return result.model_copy(update={"statistics": statistics})
