"""Small cases with answers worked out on paper, each a kind of fault seen in some power-system tool."""

import math

import pytest
from pytest import approx

from models.case import parse_case
from models.formulation.build import Formulation
from models.realisation import forecast_of
from models.schema.faults import InvalidInput
from models.solve.engine import solve
from tests.cases import document, line, peaker, solved, unit, was


def ramp(mw_per_h):
    return {"ramp_up_mw_per_h": mw_per_h, "ramp_down_mw_per_h": mw_per_h}


TIERS = {"start_cost": 100, "start_cost_tiers": [{"after_off_h": 3, "cost": 900}]}
NON_CONVEX = [{"mw": 0, "cost_per_h": 0}, {"mw": 50, "cost_per_h": 3000}, {"mw": 100, "cost_per_h": 3500}]
TIGHT = {"start_limit_mw": 50, "stop_limit_mw": 10, "min_up_h": 3, **ramp(20)}
SLOW_STOP = {"stop_limit_mw": 20, **ramp(30)}

# limits and price of A, its other fields, its initial state, step, load, A's output, cost
ONE_UNIT = {
    "ramp into period 1": ((0, 100, 10), ramp(20), was(True, None, 30), 60, [80, 80], [50, 70], 3200),
    "start limit, no ramp": ((20, 100, 10), {"start_limit_mw": 30}, {}, 60, [80, 80], [30, 80], 3600),
    "stop from inherited output": (
        (20, 100, 60),
        SLOW_STOP,
        was(True, None, 80),
        60,
        [80] * 3,
        [50, 20, 0],
        12700,
    ),
    "fractional minimum time": (
        (50, 100, 60),
        {"min_up_h": 3.4},
        was(True, 1),
        60,
        [60] * 4,
        [50, 50, 50, 0],
        13500,
    ),
    "hours against periods": (
        (40, 100, 60),
        {"min_up_h": 1},
        was(True, 0.5),
        15,
        [40] * 4,
        [40, 40, 0, 0],
        2200,
    ),
    "minimum down at the end": (
        (10, 100, 10),
        {"min_down_h": 3},
        was(True),
        60,
        [50, 50, 0, 50],
        [50, 50, 0, 0],
        3500,
    ),
    "minimum up past the horizon": ((50, 100, 10), {"min_up_h": 8}, {}, 60, [20, 60, 60], [0, 60, 60], 2200),
    "off from the day before": (
        (10, 100, 10),
        {"min_down_h": 3},
        was(False, 1),
        60,
        [50] * 3,
        [0, 0, 50],
        5500,
    ),
    "hot start": ((10, 100, 10), TIERS, was(False, 2), 60, [50], [50], 600),
    "cold start": ((10, 100, 10), TIERS, was(False, 2), 60, [0, 50], [0, 50], 1400),
    "ramps by period length": ((0, 100, 10), ramp(40), was(True, None, 20), 15, [60, 60], [30, 40], 800),
    "costs by period length": (
        (0, 100, 10),
        {"no_load_cost_per_h": 100, "start_cost": 1000},
        {},
        30,
        [40],
        [0],
        1000,
    ),
    "tight cuts keep a valid schedule": (
        (10, 100, 10),
        TIGHT,
        {},
        60,
        [100, 100, 100, 0],
        [50, 30, 10, 0],
        11400,
    ),
    "non-convex cost, at the bend": ((0, 100, 0), {"cost_curve": NON_CONVEX}, {}, 60, [50], [0], 2500),
    "non-convex cost, past the bend": ((0, 100, 0), {"cost_curve": NON_CONVEX}, {}, 60, [90], [90], 3400),
}


@pytest.mark.parametrize("search", ["auto", "plain"])
@pytest.mark.parametrize("name", ONE_UNIT)
def test_one_unit_beside_a_peaker(name, search):
    limits, fields, day, step, load, output, cost = ONE_UNIT[name]
    units = [unit("A", *limits, **fields), peaker()]
    result = solved(units, load, days={"A": day}, step=step, options={"search": search})
    assert result.schedule.dispatch.output_mw["A"] == approx(output)
    assert result.objective == approx(cost)


def test_a_start_limit_under_the_minimum_names_the_unit():
    with pytest.raises(InvalidInput, match=r"units\[0\].start_limit_mw: unit 'A'"):
        parse_case(document([unit("A", 40, 100, 10, start_limit_mw=30), peaker()], [80]))


def test_a_stop_that_the_inherited_output_forbids_is_named():
    days = {"A": was(True, None, 80, status=["off", "free", "free"])}
    result = solve(parse_case(document([unit("A", 20, 100, 60, **SLOW_STOP), peaker()], [80] * 3, days=days)))
    assert result.outcome == "infeasible"
    (finding,) = result.diagnosis.findings
    assert (finding.rule, finding.subject, finding.period, finding.amount) == (
        "stop_limit",
        "A",
        1,
        approx(60),
    )
    assert "unit A" in result.diagnosis.summary


def test_slopes_that_differ_by_rounding_count_as_convex():
    curve = [{"mw": mw, "cost_per_h": cost} for mw, cost in ((0, 0), (50, 500), (100, 500 + 50 * 9.9999999))]
    case = parse_case(document([unit("A", 0, 100, 0, cost_curve=curve)], [70]))
    assert not Formulation(case, [forecast_of(case)]).problem.deferred
    assert solve(case).objective == approx(700)


def test_prices_are_per_mwh_at_any_step():
    assert solved([unit("A", 0, 100, 10), peaker()], [120], step=15).prices.lmp["1"] == approx([50])


def test_prices_come_from_the_dispatch_with_the_commitment_fixed():
    result = solved([unit("A", 0, 100, 10), unit("B", 40, 100, 25), peaker()], [120])
    assert (result.objective, result.prices.lmp["1"]) == (approx(1800), approx([10]))


@pytest.mark.parametrize("reference", "123")
@pytest.mark.parametrize("ends", ["13", "31"])
def test_congestion_prices(reference, ends):
    triangle = [line("1", "2"), line("2", "3"), line(*ends, name="L", limit_mw=50)]
    units = [unit("A", 0, 200, 10), peaker("2")]
    result = solved(units, {"3": [90]}, branches=triangle, system={"reference_bus": reference})
    prices = result.prices
    assert result.objective == approx(2100)
    assert [prices.lmp[bus][0] for bus in "123"] == approx([10, 50, 90])
    for bus in "123":
        assert prices.energy[bus] == approx(prices.lmp[reference])
        assert prices.energy[bus][0] + prices.congestion[bus][0] == approx(prices.lmp[bus][0])
    (binding,) = result.network.binding
    assert (binding.name, abs(binding.flow_mw), binding.shadow_price_per_mwh) == ("L", 50, approx(120))


def test_an_outage_that_would_island_a_bus_is_reported():
    branches = [line(*ends, limit_mw=100) for ends in ("12", "23", "13", "34")]
    result = solved(
        [unit("A", 0, 200, 10), peaker("4")], {"4": [10]}, branches=branches, options={"security": "n-1"}
    )
    assert result.objective == approx(100)
    assert [(each.contingency, each.buses) for each in result.network.islanding] == [("3-4", ["4"])]
    assert result.audit.outages_checked == 3
    assert "not secured" in result.warnings[0]


def test_islands_balance_and_price_apart():
    units = [unit("A", 0, 200, 10), peaker("3")]
    result = solved(units, {"2": [40], "4": [30]}, branches=[line("1", "2"), line("3", "4")])
    assert result.objective == approx(1900)
    assert [result.prices.lmp[bus][0] for bus in "1234"] == approx([10, 10, 50, 50])


def parallel(first, second, load, **options):
    branches = [line("1", "2", name="a", **first), line("1", "2", name="b", **second)]
    result = solved([unit("A", 0, 200, 10), peaker("2")], {"2": [load]}, branches=branches, options=options)
    return result, [result.schedule.dispatch.flow_mw[name][0] for name in "ab"]


def test_parallel_circuits():
    circuits = ({"x": 0.1, "limit_mw": 60}, {"x": 0.2, "limit_mw": 60})
    result, flows = parallel(*circuits, 120)
    assert (result.objective, flows) == (approx(2400), approx([60, 30]))
    secure, _ = parallel(*circuits, 120, security="n-1")
    assert secure.objective == approx(3600)
    assert {each.contingency for each in secure.network.binding} <= {"a", "b"}
    assert secure.network.binding


def test_an_outage_is_held_to_the_emergency_rating():
    circuit = {"limit_mw": 60, "emergency_limit_mw": 80}
    assert parallel(circuit, circuit, 120, security="n-1")[0].objective == approx(80 * 10 + 40 * 50)


def test_negative_reactance():
    assert parallel({"x": 0.1}, {"x": -0.3}, 60)[1] == approx([90, -30])


@pytest.mark.parametrize(("x", "words"), [(0, "reactance is zero"), (-0.1, "singular")])
def test_a_grid_without_determined_flows_is_refused_by_name(x, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        parallel({"x": 0.1}, {"x": x}, 60)
    assert "'b'" in str(refusal.value)


@pytest.mark.parametrize(
    ("second", "flows"),
    [
        ({"phase_shift_deg": math.degrees(0.02)}, [60, 40]),
        ({"tap_ratio": 1.25}, [500 / 9, 400 / 9]),
        ({"tap_ratio": 0}, [50, 50]),
    ],
)
def test_shift_and_tap(second, flows):
    assert parallel({}, second, 100)[1] == approx(flows)


@pytest.mark.parametrize(("day", "periods"), [("2026-03-29", 23), ("2026-10-25", 25), ("2026-07-06", 24)])
def test_a_day_on_which_the_clocks_change(day, periods):
    horizon = {"start": f"{day}T00:00", "time_zone": "Europe/Berlin", "days": 1}
    result = solved([unit("A", 0, 100, 10), peaker()], [0], horizon=horizon, load_mw={"1": 10})
    assert (result.periods, result.objective) == (periods, approx(100 * periods))
    assert len({start.isoformat() for start in result.period_starts}) == periods
    assert result.period_starts[-1].hour == 23


def test_no_network_joins_the_buses():
    branches = [line("1", "2", limit_mw=1)]
    result = solved(
        [unit("A", 0, 200, 10)], {"2": [40], "3": [5]}, branches=branches, options={"network": "none"}
    )
    assert (result.objective, result.prices.lmp["3"]) == (approx(450), approx([10]))


def test_curtailment_stops_at_the_least_output():
    wind = {"kind": "renewable", "name": "W", "bus": "1", "min_mw": [0, 70], "max_mw": 100}
    wind["curtailment_cost_per_mwh"] = 20
    result = solved(
        [peaker()], [60, 60], devices=[wind], available_mw={"W": [100, 90]}, surplus_cost_per_mwh=500
    )
    assert result.schedule.dispatch.devices["W"].output_mw == approx([60, 70])
    assert result.costs == approx({"curtailment": 20 * (40 + 20), "surplus": 5000})
    assert [(each.rule, each.period) for each in result.priced_violations] == [("surplus", 2)]


def test_reserve_has_the_price_of_the_energy_that_it_displaces():
    reserves = [{"name": "spin", "requirement_mw": 20, "providers": ["A"]}]
    result = solved([unit("A", 0, 100, 10), unit("B", 0, 100, 30)], [110], reserves=reserves)
    assert (result.prices.reserve["spin"], result.prices.lmp["1"]) == (approx([20]), approx([30]))


def test_a_unit_that_idles_for_free_is_on_to_set_the_price():
    result = solved([unit("A", 0, 100, 10), peaker()], [100, 40], unserved_cost_per_mwh=9000)
    assert result.schedule.commitment["P"] == [1, 1]
    assert 10 <= result.prices.lmp["1"][0] <= 50
