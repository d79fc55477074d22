import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from models.carryover import carry_over
from models.case import parse_case
from tests.cases import document, peaker, solved, unit
from tests.devices.plain import Plain, assert_costs, by_period, days, one_of
from tests.devices.samples import store, wind

LOSSY = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}


@pytest.mark.parametrize("search", ["auto", "plain"])
def test_a_full_store_does_not_burn_surplus(search):
    devices = [wind(100, curtailment_cost_per_mwh=20), store(initial_mwh=100, **LOSSY)]
    result = solved([peaker()], [80], devices=devices, options={"search": search})
    assert result.objective == approx(400)
    assert result.schedule.dispatch.devices["W"].curtailed_mw == approx([20])


def test_it_burns_surplus_where_the_case_allows_that():
    devices = [
        wind(100, curtailment_cost_per_mwh=20),
        store(initial_mwh=100, allow_simultaneous=True, **LOSSY),
    ]
    assert solved([peaker()], [80], devices=devices).objective == approx(20 * (20 - 50 * (1 - 0.81)))


@pytest.mark.parametrize(("step", "cost"), [(60, 700), (30, 0)])
def test_period_one_draws_on_the_initial_level(step, cost):
    devices = [store(initial_mwh=20, discharge_efficiency=0.8)]
    assert solved([peaker()], [30], devices=devices, step=step).objective == approx(cost)


@pytest.mark.parametrize("step", [60, 20, 5])
def test_self_discharge_is_the_same_at_any_step(step):
    devices = [store(initial_mwh=100, max_discharge_mw=0, self_discharge_per_h=0.1)]
    result = solved([peaker()], [10] * (120 // step), devices=devices, step=step)
    assert result.schedule.dispatch.devices["S"].level_mwh[-1] == approx(81)


def test_a_marginal_store_sets_the_price():
    result = solved([unit("A", 0, 100, 10), peaker()], [20, 120], devices=[store(**LOSSY)])
    assert result.prices.lmp["1"] == approx([10, 10 / 0.81])


@pytest.mark.parametrize(
    ("fields", "held"),
    [
        ({"initial_mwh": 100}, 0),
        ({"initial_mwh": 100, "reserve_duration_h": 1}, 50),
        ({"initial_mwh": 30, "min_mwh": 10, "discharge_efficiency": 0.8, "reserve_duration_h": 2}, 8),
        ({"initial_mwh": 0, "final_max_mwh": 0, "reserve_duration_h": 0.25}, 0),
        # Empty as the period opens, it can offer only to stop charging.
        ({"max_charge_mw": 10, "reserve_duration_h": 0.25}, 10),
    ],
)
def test_reserve_is_backed_by_power_and_energy(fields, held):
    reserve = {"name": "R", "requirement_mw": 80, "shortfall_cost_per_mwh": 1000}
    devices = [wind(10), store(**{"max_charge_mw": 0} | fields)]
    result = solved([unit("A", 0, 0, 10)], [0], devices=devices, reserves=[reserve])
    assert result.objective == approx(1000 * (80 - held))


def test_the_level_carries_over_to_the_next_day():
    args = [unit("A", 0, 100, 10), peaker()], [20, 130]
    case = parse_case(document(*args, devices=[store()]))
    schedule = solved(*args, devices=[store(charge_cost_per_mwh=1)]).schedule
    (tomorrow,) = carry_over(case, schedule, 1, case).devices
    assert (tomorrow.initial_mwh, tomorrow.initial_charge_mw) == approx((30, 30))


def stores(periods):
    return st.fixed_dictionaries(
        {
            "max_charge_mw": by_period(periods, 30, 20),
            "max_discharge_mw": by_period(periods, 25, 40),
            "min_charge_mw": by_period(periods, 0, 15),
            "min_discharge_mw": by_period(periods, 0, 20),
            "max_mwh": by_period(periods, 40, 30),
            "min_mwh": by_period(periods, 0, 5),
            "initial_mwh": one_of(20, 30, 0),
            "final_min_mwh": one_of(0, 10, 22, 30),
            "final_max_mwh": one_of(40, 30, 23),
            "charge_efficiency": by_period(periods, 0.8, 1),
            "discharge_efficiency": by_period(periods, 0.9, 0.7),
            "self_discharge_per_h": by_period(periods, 0, 0.1),
            "charge_cost_per_mwh": by_period(periods, 0, 2, -1),
            "discharge_cost_per_mwh": by_period(periods, 0, 3),
            "allow_simultaneous": by_period(periods, False, False, True),
        }
    )


def plain_store(day, s, ramp=np.inf):
    model, injections = Plain(), []
    level, before = s["initial_mwh"] * model.one, [0 * model.one] * 2
    for t in range(day.periods):
        rates, on = [model.variable(), model.variable()], [model.binary(), model.binary()]
        for way, mw, running, last in zip(("charge", "discharge"), rates, on, before, strict=True):
            model.keep(0, s[f"max_{way}_mw"][t] * running - mw)
            model.keep(0, mw - s[f"min_{way}_mw"][t] * running)
            model.keep(-2 * ramp * day.step_h, mw - last, ramp * day.step_h)
            model.cost += s[f"{way}_cost_per_mwh"][t] * mw * day.step_h
        model.keep(0, on[0] + on[1], 1 + s["allow_simultaneous"][t])
        stored = rates[0] * s["charge_efficiency"][t] - rates[1] / s["discharge_efficiency"][t]
        level = level * (1 - s["self_discharge_per_h"][t]) ** day.step_h + stored * day.step_h
        model.keep(s["min_mwh"][t], level, s["max_mwh"][t])
        injections.append(rates[1] - rates[0])
        before = rates
    model.keep(s["final_min_mwh"], level, s["final_max_mwh"])
    return model, injections


@settings(max_examples=60)
@given(days(3), stores(3))
def test_random_stores_match_a_plain_model(day, fields):
    assert_costs(day.document(store(**fields)), day.minimum(*plain_store(day, fields)))


@settings(max_examples=20)
@given(days(3), stores(3), one_of(10, 30, 70))
def test_random_ramping_stores_match_a_plain_model(day, fields, ramp):
    ramps = {}
    for way in ("charge", "discharge"):
        ramps |= {
            f"{way}_ramp_up_mw_per_h": ramp,
            f"{way}_ramp_down_mw_per_h": 2 * ramp,
            f"initial_{way}_mw": 0,
        }
    assert_costs(day.document(store(**fields, **ramps)), day.minimum(*plain_store(day, fields, ramp)))


@settings(max_examples=150)
@given(days(2), stores(2))
def test_a_store_is_refused_exactly_when_it_has_no_schedule(day, fields):
    case = parse_case(day.document())
    device = parse_case(day.document(store())).devices[1].model_copy(update=fields)
    assert any(device.faults(case.context())) == (plain_store(day, fields)[0].minimum() is None)
