"""The loss of units, on cases worked out by hand."""

import pytest

from models.audit import audit
from models.case import parse_case
from models.solve.engine import solve
from tests.cases import document, line, solved, unit

LOSE_A = {"contingencies": [{"name": "A out", "units": ["A"]}]}
PRICED = [{"name": "spin", "offers": {"B": {"cost_per_mwh": 1}, "C": {"cost_per_mwh": 6}}}]


def pocket(**options):
    """A feeds the load at bus 1. B's reserve is cheap but lies beyond a line of 30 MW; C's is dear."""
    units = [unit("A", 0, 100, 10), unit("B", 0, 100, 40, "2"), unit("C", 0, 100, 50)]
    branches = [line("2", "1", limit_mw=20, emergency_limit_mw=30)]
    return document(units, [80], branches=branches, system=LOSE_A, reserves=PRICED, options=options)


def test_reserve_must_be_deliverable():
    result = solve(parse_case(pocket()))
    assert result.objective == pytest.approx(800 + 30 * 1 + 50 * 6)
    assert result.schedule.dispatch.deployed_mw == {"A out": {"B": [30], "C": [50]}}
    assert result.prices.reserve["deployment_up:B"] == [1]
    assert result.prices.reserve["deployment_up:C"] == [6]
    assert result.settlement.reserve_revenue == pytest.approx(330)
    assert [(each.name, each.contingency) for each in result.network.binding] == [("2-1", "A out")]


def test_with_no_network_all_reserve_is_deliverable():
    result = solve(parse_case(pocket(network="none")))
    assert result.objective == pytest.approx(880)
    assert result.schedule.dispatch.deployed_mw == {"A out": {"B": [80]}}
    assert result.settlement.units["B"].reserve_revenue == pytest.approx(80)


def test_security_can_be_turned_off():
    assert solve(parse_case(pocket(security="none"))).objective == pytest.approx(800)


@pytest.mark.parametrize("reserves", [[], [{"name": "spin", "covers_outages": False}]])
def test_a_case_with_no_reserve_for_outages_gets_one(reserves):
    units = [unit("A", 0, 100, 10), unit("B", 10, 60, 40)]
    result = solved(units, [60], system=LOSE_A, reserves=reserves)
    assert result.objective == pytest.approx(500 + 400)
    assert result.schedule.dispatch.reserve_mw["contingency"]["B"] == [50]


def test_a_unit_that_is_off_can_stand_by():
    units = [unit("A", 0, 100, 10), unit("Q", 10, 60, 40, reserve={"non_spinning_mw": 60})]
    result = solved(units, [60], system=LOSE_A, reserves=[{"name": "fast", "kind": "non_spinning"}])
    assert result.objective == pytest.approx(600)
    assert result.schedule.dispatch.deployed_mw == {"A out": {"Q": [60]}}


def test_another_islands_reserve_is_of_no_help():
    units = [unit("A", 0, 100, 10), unit("B", 0, 100, 5, "2"), unit("C", 10, 100, 50)]
    assert solved(units, {"1": [40], "2": [0]}, system=LOSE_A).objective == pytest.approx(800)


def test_a_loss_that_nothing_can_replace_is_infeasible():
    result = solve(parse_case(document([unit("A", 0, 100, 10), unit("B", 0, 30, 40)], [60], system=LOSE_A)))
    assert result.outcome == "infeasible"
    assert "30 MW short" in result.diagnosis.summary


@pytest.mark.parametrize(
    ("network", "deployed", "rule"),
    [
        ("dc", {}, "balance"),
        ("none", {"B": [70]}, "balance"),
        ("dc", {"B": [80]}, "outage_limit"),
        ("dc", {"B": [20], "C": [60]}, "deployment"),
        ("dc", {"B": [30], "A": [50]}, "deployment"),
    ],
)
def test_the_audit_checks_the_deployment(network, deployed, rule):
    case = parse_case(pocket(network=network))
    schedule = solve(case).schedule
    changes = {"deployed_mw": {"A out": deployed}, "reserve_mw": {"spin": {"B": [80], "C": [50]}}}
    changed = schedule.model_copy(update={"dispatch": schedule.dispatch.model_copy(update=changes)})
    violations = audit(case, changed).violations
    assert rule in {each.rule for each in violations}
    assert {each.contingency for each in violations} == {"A out"}
