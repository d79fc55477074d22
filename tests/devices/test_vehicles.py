from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from models.carryover import carry_over
from models.case import parse_case
from models.solve.engine import solve
from tests.cases import document, line, peaker, solved, unit
from tests.devices.plain import Plain, assert_costs, by_period, days, one_of
from tests.devices.samples import fleet, lot


def cost_of(day, injected_mw):
    """By merit order; infinite where the injection has nowhere to go."""
    net = np.array(day.load) - injected_mw
    short = net - day.wind
    hourly = 20 * np.maximum(-short, 0) + 10 * np.clip(short, 0, 40) + 50 * np.maximum(short - 40, 0)
    return hourly.sum() * day.step_h if net.min() >= 0 else np.inf


@settings(max_examples=30)
@given(days(3), by_period(3, 4, 2, 0), one_of(2, 1, 5), st.booleans(), by_period(3, 1, 30))
def test_random_lots_match_brute_force(day, spaces, vehicles, everyone, price):
    costs = [np.inf]
    for counts in product(*(range(min(most, vehicles) + 1) for most in spaces)):
        served, mw = sum(counts) * day.step_h, np.array(counts) * 30 * 0.5 * 0.8
        if served == vehicles or (served < vehicles and not everyone):
            costs.append(cost_of(day, mw) + mw @ price * day.step_h)
    vehicle = {"battery_kwh": 30_000, "departure_charge": 0.5, "efficiency": 0.8, "cost_per_mwh": price}
    device = lot(vehicles=vehicles, spaces=spaces, all_discharge=everyone, **vehicle)
    assert_costs(day.document(device), min(costs) if min(costs) < np.inf else None)


@pytest.mark.parametrize("step", [60, 30, 15])
def test_a_lot_gives_the_same_at_any_step(step):
    load = np.repeat([50, 20], 60 // step).tolist()
    result = solved([unit("A", 0, 40, 10), peaker()], load, devices=[lot(spaces=7)], step=step)
    assert result.objective == approx(400 + 3 * 50 + 170)


@pytest.mark.parametrize(
    ("horizon", "days_given"),
    [
        ({"periods": 48}, 2),
        ({"periods": 26}, 1),
        ({"start": "2026-10-25T00:00", "time_zone": "Europe/Berlin", "days": 1}, 1),
        ({"start": "2026-03-28T00:00", "time_zone": "Europe/Berlin", "days": 2}, 2),
    ],
)
def test_each_vehicle_discharges_once_a_day(horizon, days_given):
    raw = document([peaker()], [20], devices=[lot(cost_per_mwh=60)])
    raw["scenario"] |= {"horizon": horizon, "load_mw": {"1": 20}}
    assert solve(parse_case(raw)).costs["v2g"] == approx(600 * days_given)


def test_a_lot_holds_as_reserve_the_vehicles_that_have_not_discharged():
    reserve = {"name": "R", "requirement_mw": 20, "shortfall_cost_per_mwh": 1000}
    device = lot(spaces=8, reserve_duration_h=1, all_discharge=False)
    result = solved([unit("A", 0, 0, 10)], [0, 3, 3], devices=[device], reserves=[reserve])
    assert result.schedule.dispatch.reserve_mw["R"]["V"] == approx([8, 5, 4])


@pytest.mark.parametrize(
    ("device", "best"),
    [(lot(), "2"), (fleet(vehicles_present=[20, 0]), "1"), (fleet(discharge_kw=500), "2")],
)
def test_siting_picks_the_cheapest_bus(device, best):
    def at(**place):
        sited = {name: value for name, value in device.items() if name != "bus"} | place
        units, branches = [unit("A", 0, 200, 10), peaker("2")], [line("1", "2", limit_mw=30)]
        return solved(units, {"2": [60, 60]}, branches=branches, devices=[sited])

    chosen = at(candidate_buses=["1", "2"])
    assert chosen.schedule.dispatch.devices[device["name"]].bus == best
    assert chosen.objective == approx(min(at(bus=bus).objective for bus in "12"))


def test_commuters_leave_charged_and_come_back_short_of_their_trip():
    device = fleet(vehicles_present=[20, 0, 20], trip_kwh=300, charge_efficiency=0.75, final_charge=0.6)
    result = solved([unit("A", 0, 40, 10), peaker()], [0, 0, 50], devices=[device])
    # The 2 MWh that are due at the end are cheaper before the trip.
    series = result.schedule.dispatch.devices["F"]
    assert series.charge_mw == approx([8 / 0.75, 0, 0])
    assert series.level_mwh == approx([18, 0, 12])


@pytest.mark.parametrize(("present", "parked"), [(20, 0.575), (5, 0.5)])
def test_a_fleet_carries_over_with_those_that_come_back_between_days(present, parked):
    today = fleet(vehicles_present=5, trip_kwh=200)
    earlier = parse_case(document([peaker()], [10], devices=[today]))
    later = parse_case(document([peaker()], [10], devices=[today | {"vehicles_present": present}]))
    (tomorrow,) = carry_over(earlier, solve(earlier).schedule, 1, later).devices
    assert (tomorrow.initial_charge, tomorrow.initial_away_charge) == approx((parked, 0.8))


@settings(max_examples=50)
@given(
    days(4),
    by_period(4, 20, 5, 0, 12),
    st.fixed_dictionaries(
        {
            "charge_kw": one_of(1000, 300),
            "discharge_kw": one_of(600, 0),
            "trip_kwh": one_of(100, 400),
            "initial_charge": one_of(0.7, 1, 0.3),
            "final_charge": one_of(0, 0.6),
        }
    ),
    one_of(0, 2),
)
def test_random_fleets_match_a_plain_model(day, present, fields, turnover):
    staying = [
        max(min(now, then) - turnover, 0) for now, then in zip(present, [*present[1:], 20], strict=True)
    ]
    leaving = np.subtract(present, staying).tolist()
    model, injections = Plain(), []
    parked, away = present[0] * fields["initial_charge"] * model.one, (20 - present[0]) * 0.8 * model.one
    for t, count in enumerate(present):
        if t and (came := count - staying[t - 1]):
            each = away / (20 - staying[t - 1])
            parked, away = parked + came * (each - fields["trip_kwh"] / 1000 * model.one), away - came * each
        charge, discharge, charging = model.variable(), model.variable(), model.binary()
        model.keep(0, count * fields["charge_kw"] / 1000 * charging - charge)
        model.keep(0, count * fields["discharge_kw"] / 1000 * (model.one - charging) - discharge)
        gone = model.variable(0.8 * leaving[t], leaving[t])
        parked, away = parked + (0.9 * charge - discharge / 0.8) * day.step_h - gone, away + gone
        model.keep(0.2 * staying[t], parked, staying[t])
        model.cost += 5 * discharge * day.step_h
        injections.append(discharge - charge)
    model.keep(fields["final_charge"] * staying[-1], parked)
    fixed = {
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8,
        "min_charge": 0.2,
        "discharge_cost_per_mwh": 5,
    }
    device = fleet(vehicles_present=present, departures=leaving, **fields, **fixed)
    assert_costs(day.document(device), day.minimum(model, injections))
