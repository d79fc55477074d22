from pytest import approx

from models.case import parse_case
from models.solve.engine import solve
from tests.cases import document, line, peaker, unit, was


def diagnosis_of(*args, **kwargs):
    result = solve(parse_case(document(*args, **kwargs)))
    assert (result.outcome, result.schedule, result.objective) == ("infeasible", None, None)
    return result.diagnosis


def facts(diagnosis):
    return [(each.rule, each.subject, each.period, approx(each.amount)) for each in diagnosis.findings]


def test_a_shortage_behind_a_line():
    diagnosis = diagnosis_of([peaker()], {"4": [50, 142]}, branches=[line("1", "4", name="L3", limit_mw=100)])
    assert diagnosis.summary == "hour 2: 42 MW short at bus 4; line L3 is at its limit"
    assert facts(diagnosis) == [("unserved", "4", 2, 42)]


def test_a_shortage_that_only_an_outage_causes():
    branches = [line("1", "2", name=name, limit_mw=limit) for name, limit in (("a", 100), ("b", 200))]
    diagnosis = diagnosis_of([peaker()], {"2": [130]}, branches=branches, options={"security": "n-1"})
    assert diagnosis.summary == "hour 1: 30 MW short at bus 2; line a is at its limit after outage b"


def test_too_little_capacity():
    assert facts(diagnosis_of([peaker()], [100, 230])) == [("unserved", "1", 2, 30)]


def test_an_island_with_no_unit():
    assert facts(diagnosis_of([peaker()], {"1": [5], "2": [7]})) == [("unserved", "2", 1, 7)]


def test_too_much_must_run():
    assert facts(diagnosis_of([unit("A", 80, 100, 10, must_run=True)], [90, 50])) == [("surplus", "1", 2, 30)]


def test_reserve_gives_way_before_load():
    diagnosis = diagnosis_of([peaker()], [190], reserves=[{"name": "spin", "requirement_mw": 25}])
    assert facts(diagnosis) == [("reserve_shortfall", "spin", 1, 15)]


def test_a_phase_shift_that_overloads_a_line_by_itself():
    branches = [
        line("1", "2", name="a", limit_mw=10),
        line("1", "2", name="b", phase_shift_deg=20, limit_mw=10),
    ]
    assert {each.rule for each in diagnosis_of([peaker()], {"2": [1]}, branches=branches).findings} == {
        "branch_limit"
    }


def test_an_outage_inside_a_minimum_up_time():
    days = {"A": was(True, 1, status=["free", "off", "free"])}
    diagnosis = diagnosis_of([unit("A", 10, 100, 10, min_up_h=4), peaker()], [50] * 3, days=days)
    assert facts(diagnosis) == [("min_up", "A", 2, 2)]
