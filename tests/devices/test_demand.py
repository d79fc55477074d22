import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from models.carryover import carry_over
from models.case import parse_case
from models.examples import load_example
from models.formulation.build import Formulation
from models.realisation import forecast_of
from models.solve.engine import solve
from tests.cases import document, peaker, solved, unit
from tests.devices.plain import Plain, assert_costs, by_period, days, one_of
from tests.devices.samples import bid, programme, shiftable, wind

BLOCKS = [[-0.3, 0.05], [0.1, -0.5]]
BLOCKS_IN_FULL = [[-0.3, 0, 0.05], [0, -0.3, 0.05], [0.05, 0.05, -0.5]]


def test_the_result_gives_incentives_payments_and_both_loads():
    result = solved([unit("A", 0, 80, 10), peaker()], [40, 100], devices=[programme()])
    series = result.schedule.dispatch.devices["D"]
    assert series.incentive_per_mwh == {"1": approx([0, 10])}
    assert series.participating == {"1": [0, 1]}
    assert series.payment == {"1": approx([0, 50])}
    assert series.load_before_mw == {"1": approx([40, 100])}
    assert series.load_after_mw == {"1": approx([41, 95])}
    assert result.costs == approx({"production": 410 + 800 + 750, "demand_response": 50})
    assert result.prices.lmp["1"] == approx([10, 50])


@pytest.mark.parametrize("step", [30, 15])
def test_blocks_give_the_same_at_any_step(step):
    def stretched(values):
        return np.repeat(values, 60 // step).tolist()

    devices = [programme(period_blocks=stretched([1, 2]))]
    result = solved([unit("A", 0, 80, 10), peaker()], stretched([40, 100]), devices=devices, step=step)
    assert result.objective == approx(2010)


def test_load_that_is_cut_cannot_be_shed_as_well():
    devices = [programme(elasticity=[[-0.2]]), bid(value_per_mwh=5000)]
    result = solved([unit("A", 0, 0, 10)], [100], devices=devices, unserved_cost_per_mwh=1000)
    assert result.schedule.dispatch.unserved_mw == {"1": approx([95])}
    assert result.schedule.dispatch.devices["B"].served_mw == approx([0])


def test_no_realisation_is_cut_by_more_than_its_responsive_share():
    days = [{"name": n, "probability": 0.5, "load_mw": {"1": [mw]}} for n, mw in (("low", 20), ("high", 180))]
    devices, options = [programme(elasticity=[[-10]])], {"method": "stochastic"}
    result = solved([peaker()], [100], devices=devices, options=options, uncertainty={"realisations": days})
    after = [day.devices["D"].load_after_mw["1"][0] for day in result.schedule.realisations]
    assert after == approx([10, 170])


def test_no_more_than_the_responsive_share_is_cut():
    result = solved([peaker()], [100], devices=[programme(elasticity=[[-10]])])
    assert result.schedule.dispatch.devices["D"].load_after_mw == {"1": approx([50])}


@pytest.mark.parametrize(
    ("fields", "binaries"),
    [
        ({}, 0),
        ({"max_participants": 2}, 0),
        ({"max_participants": [1, 0]}, 2),
        ({"min_incentive_per_mwh": 1}, 4),
    ],
)
def test_taking_part_is_a_binary_only_where_it_is_a_choice(fields, binaries):
    def discrete(*devices):
        raw = document([peaker()], {"1": [9, 9], "2": [9, 9]}, devices=devices, options={"network": "none"})
        case = parse_case(raw)
        return Formulation(case, [forecast_of(case)]).problem.discrete.sum()

    assert discrete(programme(**fields)) - discrete() == binaries


@settings(max_examples=40)
@given(
    days(3),
    by_period(3, 0.3, 0.5, 0),
    by_period(3, 0, 6, 30),
    by_period(3, 1, 2, 0),
    one_of(3, 1),
    one_of({"elasticity": BLOCKS_IN_FULL}, {"elasticity": BLOCKS, "period_blocks": [1, 1, 2]}),
    one_of(1, 0.3, 0),
)
def test_random_programmes_match_a_plain_model(day, split, least, cap, segments, table, weight):
    price, elasticity = np.array([20, 25, 40]), np.array(BLOCKS_IN_FULL)
    loads = {"1": np.multiply(day.load, split), "2": day.load * (1 - np.array(split))}
    model = Plain()
    injections, taking_part = np.zeros((2, 3, len(model.one)))
    for load in loads.values():
        incentives = []
        for t in range(3):
            # A mix of the curve's corners, all of them unused at a bus that stays out.
            corners = np.linspace(least[t], 30, segments + 1)
            mix, on = np.array([model.variable() for _ in corners]), model.variable(0, int(load[t] > 0), True)
            model.keep(0, mix.sum(axis=0) - on, 0)
            model.cost += (
                weight * 0.5 * load[t] * -elasticity[t, t] / price[t] * corners**2 @ mix * day.step_h
            )
            incentives.append(corners @ mix / price[t])
            taking_part[t] += on
        injections -= 0.5 * load[:, None] * (elasticity @ incentives)
    for t in range(3):
        model.keep(0, taking_part[t], cap[t])
    limits = {"min_incentive_per_mwh": least, "max_incentive_per_mwh": 30, "max_participants": cap}
    device = programme(base_price_per_mwh=price.tolist(), segments=segments, **limits, **table)
    raw = day.document(device, options={"network": "none", "weights": {"demand_response": weight}})
    raw["system"]["buses"].append({"name": "2"})
    raw["scenario"]["load_mw"] = {bus: mw.tolist() for bus, mw in loads.items()}
    assert_costs(raw, day.minimum(model, injections))


def test_the_rts24_programme_costs_what_a_separate_program_found():
    result = solve(load_example("rts24-dr"))
    assert (result.outcome, result.gap, result.objective) == ("optimal", 0, approx(495_818.35, abs=0.006))


def test_a_marginal_bid_sets_the_price_and_its_value_is_a_negative_cost():
    result = solved([unit("A", 0, 100, 10), peaker()], [50, 96, 110], devices=[bid()], step=30)
    assert result.schedule.dispatch.devices["B"].served_mw == approx([10, 4, 0])
    assert result.costs["demand_value"] == approx(-14 * 30 / 2)
    assert result.prices.lmp["1"] == approx([10, 30, 50])


@settings(max_examples=15)
@given(days(3), by_period(3, 15, 0, 40), by_period(3, 30, -10, 5, 70))
def test_random_bids_match_a_plain_model(day, demand, value):
    model = Plain()
    served = np.array([model.variable(0, mw) for mw in demand])
    model.cost -= value @ served * day.step_h
    assert_costs(day.document(bid(demand_mw=demand, value_per_mwh=value)), day.minimum(model, -served))


@settings(max_examples=40)
@given(
    days(4),
    by_period(4, 10, 0, 25),
    by_period(4, 0, 0, 5),
    by_period(4, 30, 15),
    one_of(1, 0, 2, None),
    one_of(0, 1, None),
    one_of(0, 15),
)
def test_random_shiftable_loads_match_a_transport_model(day, demand, least, most, delay, advance, price):
    model = Plain()
    reach = range(-4 if advance is None else -advance, 4 if delay is None else delay + 1)
    moves = np.array([[model.variable(0, 99 * (to - at in reach)) for to in range(4)] for at in range(4)])
    served = moves.sum(axis=0)
    for t in range(4):
        model.keep(demand[t], moves[t].sum(axis=0), demand[t])
        model.keep(least[t], served[t], most[t])
        below = model.variable()
        model.keep(demand[t], served[t] + below)
        model.cost += price * below * day.step_h
    hours = {"max_delay_h": delay and delay * day.step_h, "max_advance_h": advance and advance * day.step_h}
    device = shiftable(demand_mw=demand, min_mw=least, max_mw=most, cost_per_mwh=price, **hours)
    assert assert_costs(day.document(device), day.minimum(model, -served)) != "infeasible"


def test_a_backlog_carries_over_and_is_served():
    units = [unit("A", 0, 40, 10), peaker()]
    case = parse_case(document(units, [40, 0], devices=[shiftable(max_delay_h=1)]))
    tomorrow = carry_over(case, solve(case).schedule, 1, case)
    assert solve(tomorrow).schedule.dispatch.devices["H"].served_mw == approx([10, 20])


@pytest.mark.parametrize(
    ("weights", "objective", "costs"),
    [
        ({}, 1100, {"production": 500, "curtailment": 600}),
        ({"curtailment": 0.5, "thermal": 2}, 1300, {"production": 500, "curtailment": 600}),
        ({"curtailment": 3}, 1500, {"production": 1500}),
        ({"thermal": 0.5}, 750, {"production": 1500}),
        ({"curtailment": 0}, 500, {"production": 500, "curtailment": 600}),
    ],
)
def test_weights_steer_the_schedule_and_leave_costs_unweighted(weights, objective, costs):
    devices = [wind(30, curtailment_cost_per_mwh=20)]
    units = [unit("A", 60, 100, 500 / 60), peaker()]
    result = solved(units, [60], devices=devices, options={"weights": weights})
    assert (result.objective, result.costs) == (approx(objective), approx(costs))


@pytest.mark.parametrize(("weight", "incentive"), [(0, 10), (5, 5), (12.5, 2), (100, 0)])
def test_the_weight_on_payments_sets_the_incentive(weight, incentive):
    options = {"weights": {"demand_response": weight}}
    result = solved([peaker()], [100], devices=[programme(elasticity=[[-0.2]])], options=options)
    assert result.costs.get("demand_response", 0) == approx(0.5 * incentive**2)
    assert result.objective == approx(50 * (100 - 0.5 * incentive) + weight * 0.5 * incentive**2)
