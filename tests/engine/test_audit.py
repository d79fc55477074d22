"""Each rule of the audit, against a schedule that is corrupted in just that way."""

import pytest
from pytest import approx

from models.audit import audit
from models.case import parse_case
from models.schema import Schedule
from tests.cases import document, line, unit, was


def case_and_schedule():
    """Written by hand, so that the audit is not judged on the solver's own output."""
    limits = {"ramp_up_mw_per_h": 30, "ramp_down_mw_per_h": 30, "start_limit_mw": 40, "stop_limit_mw": 40}
    costs = {"no_load_cost_per_h": 5, "start_cost": 100, "shutdown_cost": 7, "fuel_price": 2}
    case = document(
        [unit("A", 20, 100, 10, min_up_h=3, min_down_h=2, **limits, **costs), unit("P", 0, 200, 50, "2")],
        {"2": [50, 80, 100, 80, 50]},
        branches=[line("1", "2", name=name, limit_mw=50, emergency_limit_mw=70) for name in "ab"],
        devices=[{"kind": "renewable", "name": "W", "bus": "2", "min_mw": 5, "max_mw": 20}],
        days={"A": was(False, 1)},
        reserves=[{"name": "spin", "requirement_mw": 10}],
        options={"security": "n-1"},
    )
    dispatch = {
        "output_mw": {"A": [0, 40, 60, 40, 0], "P": [30, 20, 20, 20, 30]},
        "reserve_mw": {"spin": {"P": [10] * 5}},
        "flow_mw": {"a": [0, 20, 30, 20, 0]},
        "devices": {"W": {"kind": "renewable", "output_mw": [20] * 5, "curtailed_mw": [0] * 5}},
    }
    return case, {"commitment": {"A": [0, 1, 1, 1, 0], "P": [1] * 5}, "dispatch": dispatch}


COSTS = {"production": 140 * 20 + 120 * 50, "no_load": 30, "start": 200, "shutdown": 7}


def checked(*changes, **claims):
    case, schedule = case_and_schedule()
    roots = case | schedule | schedule["dispatch"] | {"A": case["system"]["units"][0]}
    for path, value in changes:
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        target = roots
        for step in steps:
            target = target[step]
        target[last] = value
    return audit(parse_case(case), Schedule.model_validate(schedule), **claims)


def test_a_sound_schedule_passes_with_its_cost():
    result = checked(objective=sum(COSTS.values()), costs=COSTS)
    assert (result.passed, result.violations, result.outages_checked) == (True, [], 2)
    assert result.costs == approx(COSTS)


def slack(name, series):
    return ("dispatch." + name, {"2": series})


CORRUPTIONS = [
    ("max_output", "A", 3, 5, [("A.max_mw", 55)]),
    ("max_output", "A", 5, 3, [("output_mw.A.4", 3)]),
    ("min_output", "A", 2, 5, [("output_mw.A.1", 15)]),
    ("ramp_up", "A", 3, 5, [("A.ramp_up_mw_per_h", 15)]),
    ("ramp_up", "A", 3, 5, [("reserve_mw.spin.A", [0, 0, 15, 0, 0])]),
    ("ramp_down", "A", 4, 5, [("A.ramp_down_mw_per_h", 15)]),
    ("start_limit", "A", 2, 5, [("A.start_limit_mw", 35)]),
    ("stop_limit", "A", 5, 5, [("A.stop_limit_mw", 35)]),
    ("stop_limit", "A", 1, 20, [("scenario.units.A", was(True, 9, 60))]),
    ("min_up", "A", 5, 1, [("A.min_up_h", 4)]),
    ("min_down", "A", 2, 0.5, [("A.min_down_h", 2.5)]),
    ("must_run", "A", 1, 1, [("A.must_run", True)]),
    ("fixed_status", "A", 3, 1, [("scenario.units.A.status", ["free", "free", "off", "free", "free"])]),
    ("reserve_shortfall", "spin", 2, 4, [("reserve_mw.spin.P.1", 6)]),
    ("reserve_headroom", "P", 1, 10, [("reserve_mw.spin.P.0", 180)]),
    ("reserve_headroom", "A", 1, 10, [("reserve_mw.spin.A", [10, 0, 0, 0, 0])]),
    ("balance", "1", 3, 2, [("output_mw.P.2", 18)]),
    ("branch_limit", "a", 3, 5, [("system.branches.0.limit_mw", 25)]),
    ("outage_limit", "b", 3, 5, [("system.branches.1.emergency_limit_mw", 55)]),
    ("flow", "a", 3, 4, [("flow_mw.a.2", 26)]),
    ("renewable_max", "W", 1, 5, [("dispatch.devices.W.output_mw.0", 25)]),
    ("renewable_min", "W", 1, 3, [("dispatch.devices.W.output_mw.0", 2)]),
    ("curtailment", "W", 1, 9, [("dispatch.devices.W.curtailed_mw.0", 9)]),
    ("unserved", "2", 1, 4, [slack("unserved_mw", [4, 0, 0, 0, 0]), ("output_mw.P.0", 26)]),
    ("surplus", "2", 1, 4, [slack("surplus_mw", [4, 0, 0, 0, 0]), ("output_mw.P.0", 34)]),
]


@pytest.mark.parametrize(("rule", "subject", "period", "amount", "changes"), CORRUPTIONS)
def test_a_corrupted_schedule_is_caught(rule, subject, period, amount, changes):
    result = checked(*changes)
    assert not result.passed
    found = [(each.rule, each.subject, each.period, each.amount) for each in result.violations]
    assert (rule, subject, period, approx(amount)) in found


@pytest.mark.parametrize("claim", [{"objective": sum(COSTS.values()) - 1}, {"costs": COSTS | {"start": 0}}])
def test_a_wrong_cost_is_caught(claim):
    assert [each.rule for each in checked(**claim).violations] == ["cost"]


@pytest.mark.parametrize(
    "change",
    [("output_mw.A", [1, 2]), ("output_mw.Z", [0] * 5), ("dispatch.devices", {}), ("commitment.A", [1])],
)
def test_a_schedule_of_another_shape_fails_cleanly(change):
    assert {each.rule for each in checked(change).violations} == {"shape"}
