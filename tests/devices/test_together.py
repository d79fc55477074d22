"""Every kind in one secure case, and what the audit makes of its schedule once that is altered."""

import numpy as np
import pytest
from pytest import approx

from models.audit import audit
from models.case import parse_case
from models.schema.schedule import Schedule
from models.solve.engine import solve
from tests.cases import document, line, peaker, unit
from tests.devices.samples import bid, fleet, lot, programme, reactors, shiftable, store, wind


def everything(step=60, **options):
    def series(*hourly):
        return np.repeat(hourly, 60 // step).tolist()

    devices = [
        wind(series(150, 10, 0), curtailment_cost_per_mwh=20),
        store(bus="3", initial_mwh=10, final_min_mwh=10, charge_efficiency=0.9, reserve_duration_h=1),
        lot(bus=None, candidate_buses=["1", "3"], spaces=6, cost_per_mwh=1),
        fleet(
            bus="2", vehicles_present=series(20, 5, 20), discharge_kw=300, trip_kwh=200, reserve_duration_h=1
        ),
        programme(period_blocks=series(1, 2, 2), min_incentive_per_mwh=2, max_participants=1),
        bid(),
        shiftable(bus="3", max_delay_h=1, max_advance_h=1, cost_per_mwh=2),
        reactors(max_on=1),
    ]
    return document(
        [unit("A", 20, 200, 10), peaker("3")],
        {"2": series(10, 30, 30), "3": series(30, 130, 140)},
        branches=[line("1", "2", limit_mw=90), line("2", "3", limit_mw=90)]
        + [line("1", "3", name=name, limit_mw=45) for name in "ab"],
        devices=devices,
        step=step,
        reserves=[{"name": "spinning", "load_share": 0.1}],
        options={"security": "n-1"} | options,
    )


@pytest.fixture(scope="module")
def result():
    return solve(parse_case(everything()))


def test_all_kinds_work_together_under_outages(result):
    assert (result.outcome, result.audit.outages_checked) == ("optimal", 4)
    assert {"v2g", "demand_response", "demand_value"} <= result.costs.keys()
    assert solve(parse_case(everything(search="plain"))).objective == approx(result.objective)


def test_a_shorter_step_can_only_do_better(result):
    finer = solve(parse_case(everything(30)))
    assert finer.outcome == "optimal"
    assert finer.objective <= result.objective + 1e-4


def test_each_price_lies_between_the_costs_of_less_and_of_more_load(result):
    def cost_with(mw):
        raw = everything()
        raw["scenario"]["load_mw"]["1"] = [0, 0, mw]
        raw["scenario"]["reserves"] = [{"name": "spinning", "requirement_mw": [4, 16, 17]}]
        raw["devices"][4]["buses"] = ["2", "3"]
        return solve(parse_case(raw)).objective

    less, more = (result.objective - cost_with(-0.01)) / 0.01, (cost_with(0.01) - result.objective) / 0.01
    assert less - 0.01 <= result.prices.lmp["1"][2] <= more + 0.01


def test_decisions_made_ahead_are_shared_by_realisations():
    raw = everything(method="stochastic")
    days = [{"name": str(mw), "probability": 0.5, "available_mw": {"W": [mw, 0, 0]}} for mw in (0, 150)]
    raw["devices"][5]["value_per_mwh"] = 5  # worth serving only from wind that would be curtailed
    raw["scenario"]["uncertainty"] = {"realisations": days}
    result = solve(parse_case(raw))
    assert result.outcome == "optimal"
    calm, windy = (day.devices for day in result.schedule.realisations)
    assert (calm["V"], calm["D"], calm["R"].on) == (windy["V"], windy["D"], windy["R"].on)
    assert (calm["B"].served_mw[0], windy["B"].served_mw[0]) == approx((0, 10))


def rules_broken(raw, schedule):
    return {violation.rule for violation in audit(parse_case(raw), schedule).violations}


@pytest.mark.parametrize(
    ("name", "field", "value", "rule"),
    [
        ("W", "output_mw", [151, 0, 0], "renewable_max"),
        ("S", "level_mwh", [10, 11, 10], "storage_balance"),
        ("S", "level_mwh", [101, 10, 10], "storage_level"),
        ("S", "level_mwh", [0, 0, 0], "storage_final"),
        ("S", "charge_mw", [51, 0, 0], "storage_rate"),
        ("S", "discharge_mw", [1, 1, 1], "storage_simultaneous"),
        ("V", "bus", "2", "site"),
        ("V", "vehicles", [0, 3, 7], "v2g_spaces"),
        ("V", "vehicles", [0, 4.5, 5.5], "v2g_whole"),
        ("V", "vehicles", [0, 4, 5], "v2g_fleet"),
        ("V", "vehicles", [6, 6, 6], "v2g_fleet"),
        ("V", "output_mw", [6, 6, 6], "v2g_output"),
        ("F", "charge_mw", [0, 6, 0], "fleet_rate"),
        ("F", "discharge_mw", [1, 0, 0], "fleet_simultaneous"),
        ("F", "departing_mwh", [11, 0, 0], "fleet_departure"),
        ("F", "level_mwh", [20, 6, 10], "fleet_level"),
        ("F", "away_mwh", [0, 16, 0], "fleet_balance"),
        ("F", "vehicles_present", [20, 20, 20], "fleet_present"),
        ("D", "participating", {"2": [1, 1, 1], "3": [1, 1, 1]}, "participants"),
        ("D", "incentive_per_mwh", {"2": [1, 1, 1], "3": [1, 1, 1]}, "incentive_range"),
        ("D", "incentive_per_mwh", {"2": [0, 500, 0], "3": [0, 0, 0]}, "response_range"),
        ("D", "payment", {"2": [0, 0, 0], "3": [0, 0, 0]}, "payment"),
        ("D", "load_after_mw", {"2": [10, 30, 30], "3": [30, 130, 140]}, "response"),
        ("D", "payment", {"2": [0, 0, 0]}, "shape"),
        ("B", "served_mw", [11, 0, 0], "served_range"),
        ("H", "served_mw", [10, 10, 9], "shift_total"),
        ("H", "served_mw", [0, 0, 30], "shift_delay"),
        ("H", "served_mw", [30, 0, 0], "shift_advance"),
        ("H", "backlog_mwh", [0, 0, 1], "backlog"),
        ("R", "on", {"a": [1, 1, 1], "b": [1, 1, 1]}, "reactors_on"),
        ("R", "susceptance_share", {"a": [0.7, 0.7, 0.7]}, "reactor_range"),
    ],
)
def test_the_audit_catches_an_altered_series(result, name, field, value, rule):
    schedule = result.schedule.to_document()
    schedule["dispatch"]["devices"][name][field] = value
    assert rule in rules_broken(everything(), Schedule(**schedule))


@pytest.mark.parametrize("name", ["S", "F"])
def test_the_audit_catches_reserve_that_is_not_backed(result, name):
    schedule = result.schedule.to_document()
    schedule["dispatch"]["reserve_mw"]["spinning"][name] = [150, 150, 150]
    assert {"reserve_power", "reserve_energy"} <= rules_broken(everything(), Schedule(**schedule))


def test_the_audit_catches_a_store_that_ramps_too_fast(result):
    raw = everything()
    raw["devices"][1]["charge_ramp_down_mw_per_h"] = 1
    assert rules_broken(raw, result.schedule) == {"storage_ramp"}
