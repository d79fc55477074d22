"""Reserve products on cases worked out by hand, and the audit of schedules that break their rules."""

import pytest

from models.audit import audit
from models.case import parse_case
from models.formulation.build import Formulation
from models.realisation import forecast_of
from models.schema.faults import InvalidInput
from models.schema.schedule import Schedule
from models.solve.engine import solve
from tests.cases import document, line, peaker, solved, unit, was

ZONED = {"buses": [{"name": "1", "zones": ["north"]}, {"name": "2", "zones": ["south"]}]}
BATTERY = {
    "kind": "storage",
    "name": "S",
    "bus": "1",
    "max_charge_mw": 20,
    "max_discharge_mw": 20,
    "max_mwh": 50,
    "initial_mwh": 50,
    "final_min_mwh": 50,
    "reserve_duration_h": 1,
}


def need(kind, mw, **fields):
    return {"name": kind, "kind": kind, "requirement_mw": mw, **fields}


def offers(**prices):
    return {name: {"cost_per_mwh": price} for name, price in prices.items()}


def held(result, reserve):
    return result.schedule.dispatch.reserve_mw[reserve]


def test_an_only_provider_is_paid_its_lost_margin_and_its_offer():
    reserves = [need("spinning", 30, providers=["A"], offers=offers(A=3))]
    result = solved([unit("A", 0, 100, 10), peaker()], [120], reserves=reserves, step=30)
    assert result.objective == pytest.approx((70 * 10 + 50 * 50 + 30 * 3) / 2)
    assert result.costs["reserve"] == pytest.approx(45)
    assert result.prices.reserve == {"spinning": [pytest.approx(43)]}


def test_a_shortfall_is_priced_and_listed_or_else_diagnosed():
    result = solved([peaker()], [50], reserves=[need("spinning", 10, providers=[], shortfall_cost_per_mwh=7)])
    assert result.objective == pytest.approx(2570)
    assert [each.message for each in result.priced_violations] == ["hour 1: reserve spinning is 10 MW short"]

    reserves = [need("spinning", 0, zones={"south": {"requirement_mw": 15}})]
    case = document([peaker()], [50], branches=[line("1", "2")], system=ZONED, reserves=reserves)
    assert "reserve spinning@south is 15 MW short" in solve(parse_case(case)).diagnosis.summary


def test_a_zones_reserve_counts_for_the_system_and_earns_both_prices():
    reserves = [need("spinning", 30, zones={"south": {"load_share": 0.25}}, offers=offers(A=1, P=4))]
    units, loads = [unit("A", 0, 200, 10), peaker("2")], {"1": [20], "2": [40]}
    result = solved(units, loads, branches=[line("1", "2")], system=ZONED, reserves=reserves)
    assert held(result, "spinning") == {"A": [20], "P": [10]}
    assert result.prices.reserve == {"spinning": [1], "spinning@south": [3]}
    assert result.settlement.units["P"].reserve_revenue == pytest.approx(40)


@pytest.mark.parametrize(("counts", "cost", "price"), [(None, 10 * 2 + 20 * 5, 5), ("spinning", 30 * 2, 2)])
def test_a_higher_product_counts_towards_a_lower_only_where_the_case_says(counts, cost, price):
    reserves = [
        need("regulation_up", 10, offers=offers(P=2), counts_towards=counts),
        need("spinning", 20, offers=offers(P=5)),
    ]
    result = solved([peaker()], [0], reserves=reserves)
    assert result.objective == pytest.approx(cost)
    assert result.prices.reserve == {"regulation_up": [2], "spinning": [price]}


def test_a_higher_products_shortfall_is_no_reserve():
    higher = need("regulation_up", 10, counts_towards="spinning", shortfall_cost_per_mwh=1, providers=[])
    lower = need("spinning", 20, shortfall_cost_per_mwh=100, providers=[])
    assert solved([peaker()], [0], reserves=[higher, lower]).objective == pytest.approx(10 + 2000)


def test_response_time_is_shared_with_higher_products():
    reserves = [
        need("regulation_up", 4, response_minutes=5, counts_towards="spinning"),
        need("spinning", 10, response_minutes=10, shortfall_cost_per_mwh=100),
    ]
    result = solved([unit("A", 0, 100, 10, ramp_up_mw_per_h=60)], [50], reserves=reserves)
    assert result.objective == pytest.approx(500 + 4 * 100)


def test_downward_reserve_keeps_a_dear_unit_above_its_minimum():
    units = [unit("A", 0, 100, 10), unit("B", 20, 100, 30)]
    result = solved(units, [80], reserves=[need("flexible_ramp_down", 15, providers=["B"])])
    assert result.schedule.dispatch.output_mw == {"A": [45], "B": [35]}
    assert result.prices.reserve == {"flexible_ramp_down": [20]}


@pytest.mark.parametrize(
    ("day", "any_time", "short"),
    [
        (was(False), False, [0, 0]),
        (was(False, for_h=1), False, [25, 0]),
        (was(True), False, [25, 25]),
        (was(False, status=["free", "off"]), False, [0, 25]),
        (was(True, status=["off", "off"]), True, [0, 0]),
    ],
)
def test_reserve_from_off_needs_a_unit_that_may_start(day, any_time, short):
    capability = {"non_spinning_mw": 30, "offline_at_any_time": any_time}
    units = [peaker(), unit("Q", 10, 40, 90, min_down_h=2, reserve=capability)]
    reserves = [need("non_spinning", 25, shortfall_cost_per_mwh=100)]
    result = solved(units, [50, 50], days={"Q": day}, reserves=reserves)
    assert result.objective == pytest.approx(5000 + 100 * sum(short))


def test_supplemental_reserve_comes_from_running_and_resting_units():
    quick = unit("Q", 40, 60, 900, reserve={"non_spinning_mw": 20, "supplemental_offline_mw": 50})
    reserves = [need("non_spinning", 15), need("supplemental", 60, shortfall_cost_per_mwh=100)]
    result = solved([unit("A", 0, 100, 10), quick], [80], reserves=reserves)
    assert held(result, "supplemental") == {"A": [20], "Q": [35]}
    assert result.objective == pytest.approx(800 + 5 * 100)


def test_regulating_narrows_the_range_and_has_its_own_cost():
    capability = {"regulation_max_mw": 80, "regulation_cost_per_h": 25}
    reserves = [need("regulation_up", [10, 0], providers=["A"])]
    result = solved([unit("A", 0, 100, 10, reserve=capability), peaker()], [100, 100], reserves=reserves)
    assert result.schedule.dispatch.output_mw["A"] == [70, 100]
    assert result.schedule.dispatch.regulating == {"A": [1, 0]}
    assert result.settlement.units["A"].cost == pytest.approx(1725)


@pytest.mark.parametrize(
    ("sharing", "output"), [("none", [80, 100]), ("period", [80, 80]), ("averaged", [80, 100])]
)
def test_delivering_reserve_can_take_from_the_ramp(sharing, output):
    reserves = [
        need(
            "spinning",
            [0, 10],
            response_minutes=10,
            ramp_limited=False,
            ramp_sharing=sharing,
            providers=["A"],
        )
    ]
    units = [unit("A", 0, 200, 10, ramp_up_mw_per_h=60), peaker()]
    result = solved(units, [100, 100], days={"A": was(True, output_mw=20)}, reserves=reserves)
    assert result.schedule.dispatch.output_mw["A"] == output


def test_ramp_that_looks_ahead_counts_a_coming_start_in_both_directions():
    """B starts in hour 2: it can add its start limit, and must add its minimum."""
    units = [unit("A", 0, 100, 10, ramp_down_mw_per_h=50), unit("B", 20, 100, 30, start_limit_mw=35)]
    fields = {"looks_ahead": True, "ramp_limited": False, "shortfall_cost_per_mwh": 1}
    reserves = [need("flexible_ramp_up", 100, **fields), need("flexible_ramp_down", 100, **fields)]
    result = solved(units, [90, 90], days={"B": {"status": ["off", "on"]}}, reserves=reserves)
    assert held(result, "flexible_ramp_up") == {"A": [10, 0], "B": [35, 0]}
    assert held(result, "flexible_ramp_down") == {"A": [50, 0], "B": [-20, 0]}
    assert result.costs["reserve_shortfall"] == pytest.approx(55 + 70)


def test_a_device_holds_upward_reserve_within_its_offer():
    offer = {"S": {"cost_per_mwh": 2, "max_mw": 12}, "P": {"cost_per_mwh": 9}}
    result = solved([peaker()], [50], devices=[BATTERY], reserves=[need("spinning", 30, offers=offer)])
    assert held(result, "spinning") == {"P": [18], "S": [12]}
    assert result.settlement.devices["S"].profit == pytest.approx(12 * 7)


def test_nothing_is_built_where_a_reserve_cannot_matter():
    def size(*reserves):
        units = [unit("A", 10, 100, 10), unit("B", 10, 100, 10, "2")]
        case = parse_case(
            document(units, [50] * 4, branches=[line("1", "2")], system=ZONED, reserves=reserves)
        )
        return Formulation(case, [forecast_of(case)]).problem.matrix.shape

    rows, columns = size()
    assert size(need("spinning", 5)) == (rows + 4, columns + 8)
    assert size(need("spinning", 0), need("non_spinning", 0)) == (rows, columns)
    assert size(need("spinning", 0, zones={"south": {"requirement_mw": [0, 5, 0, 0]}})) == (
        rows + 1,
        columns + 1,
    )


@pytest.mark.parametrize(
    ("reserve", "fields", "mw", "rule"),
    [
        (need("spinning", 20), {}, 10, "reserve_shortfall"),
        (need("spinning", 0), {}, -1, "reserve_sign"),
        (need("spinning", 0), {}, 51, "reserve_headroom"),
        (need("spinning", 0, providers=[]), {}, 1, "reserve_eligibility"),
        (need("spinning", 0, offers={"A": {"max_mw": 5}}), {}, 6, "reserve_offer"),
        (need("spinning", 0, response_minutes=10), {"ramp_up_mw_per_h": 60}, 11, "reserve_response"),
        (need("non_spinning", 0), {"reserve": {"non_spinning_mw": 30}}, 1, "reserve_offline"),
        (need("regulation_down", 0), {}, 31, "reserve_footroom"),
        (need("regulation_down", 0, ramp_limited=False), {}, 31, "reserve_footroom"),
        (need("regulation_down", 0), {"reserve": {"regulation_min_mw": 45}}, 6, "regulation_range"),
        (need("regulation_up", 0), {"reserve": {"regulation_max_mw": 55}}, 6, "regulation_range"),
        (
            need("regulation_up", 0),
            {"reserve": {"regulation_status": ["off", "free"]}},
            1,
            "regulation_status",
        ),
        (
            need("flexible_ramp_up", 0, ramp_limited=False, looks_ahead=True),
            {"ramp_up_mw_per_h": 9},
            10,
            "reserve_ramp",
        ),
        (
            need("regulation_down", 0, ramp_limited=False, ramp_sharing="period", response_minutes=10),
            {"ramp_down_mw_per_h": 60},
            6,
            "reserve_ramp",
        ),
    ],
)
def test_the_audit_names_the_one_rule_that_is_broken(reserve, fields, mw, rule):
    days = {"A": was(True, output_mw=80)}
    case = parse_case(document([unit("A", 20, 100, 10, **fields)], [50, 50], days=days, reserves=[reserve]))
    dispatch = {"output_mw": {"A": [50, 50]}, "reserve_mw": {reserve["name"]: {"A": [mw, 0]}}}
    found = {
        each.rule for each in audit(case, Schedule(commitment={"A": [1, 1]}, dispatch=dispatch)).violations
    }
    assert found - {"reserve_shortfall"} == {rule} - {"reserve_shortfall"}
    assert rule in found


@pytest.mark.parametrize(
    ("reserves", "message"),
    [
        ([need("spinning", 1, providers=["PP"])], "unknown provider 'PP'; did you mean 'P'"),
        ([need("spinning", 1, zones={"east": {}})], "unknown zone 'east'"),
        ([need("spinning", 1, providers=[], offers=offers(P=1))], "'P' makes an offer, but is not among"),
        ([need("spinning", 1, counts_towards="spinning")], "count towards itself"),
        ([need("spinning", 1, counts_towards="other")], "unknown reserve 'other'"),
        (
            [need("spinning", 1, counts_towards="regulation_down"), need("regulation_down", 1)],
            "upward and downward",
        ),
        ([need("spinning", 1, ramp_sharing="period")], "needs 'response_minutes'"),
        ([need("spinning", 1, looks_ahead=True)], "flexible ramp only"),
        ([need("flexible_ramp_up", [1], looks_ahead=True, ramp_limited=False)], "the last period"),
        ([need("non_spinning", 1, response_minutes=10)], "do not ramp"),
        ([need("regulation_down", 1, providers=["S"])], "device 'S' offers no downward reserve"),
        ([need("spinning", 1, offers={"P": {"cost_per_mwh": [1, 2]}})], "has 2 values"),
    ],
)
def test_faulty_reserves_are_refused_by_name(reserves, message):
    with pytest.raises(InvalidInput, match=message) as caught:
        parse_case(document([peaker()], [50], devices=[BATTERY], reserves=reserves))
    assert f"reserve '{reserves[0]['name']}'" in str(caught.value)
