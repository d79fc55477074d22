"""Links, interfaces, ratings, planned outages, priced overloads and contingencies, against `angles`."""

import copy
import math
import os
import random
from itertools import pairwise

import pytest

from models.case import parse_case
from models.solve.engine import solve
from tests.cases import document, line, unit
from tests.markets.angles import cost_per_h

PERIODS = 3
SEEDS = int(os.environ.get("MARKET_SEEDS", 40))


def random_case(seed):
    dice = random.Random(seed)
    buses = list("12345"[: dice.randint(3, 5)])

    def some(share, **fields):
        return {name: value for name, value in fields.items() if dice.random() < share}

    def by_period(*choices):
        return dice.choices(choices, k=PERIODS)

    ends = [*pairwise(buses), *(dice.sample(buses, 2) for _ in range(dice.randint(1, 4)))]
    pricing = dice.choice(["per_rating", "per_outage", "per_branch"])
    branches, days = [], {}
    for k, pair in enumerate(ends):
        price = dice.choice([4, 30, 200])
        later = price if pricing == "per_branch" else dice.choice([3, 50])
        fields = some(0.7, limit_mw=dice.randint(20, 70)) | some(0.2, tap_ratio=1.1, phase_shift_deg=0.7)
        fields |= some(0.4, emergency_limit_mw=dice.randint(40, 90))
        fields |= some(0.4, overload_cost_per_mwh=price, emergency_overload_cost_per_mwh=later)
        branches.append(line(*pair, dice.choice([0.1, 0.2, 0.35]), f"L{k}", **fields))
        days[f"L{k}"] = some(
            0.2,
            in_service=by_period(True, True, False),
            limit_mw=by_period(15, 40, 80),
            emergency_limit_mw=by_period(30, 100),
        )
    units = [
        unit(f"G{k}", 0, dice.randint(60, 140), dice.randint(5, 60), dice.choice(buses), must_run=True)
        for k in range(5)
    ]
    lines, names = list(days), [each["name"] for each in units]
    losses = [
        dice.choice([(1, 0), (2, 0), (3, 0), (0, 1), (0, 2), (1, 1)]) for _ in range(dice.randint(0, 4))
    ]
    link = dict(zip(("from_bus", "to_bus"), dice.sample(buses, 2), strict=True))
    cut = {"name": "cut", "branches": {name: dice.choice([1, -1, 0.5]) for name in dice.sample(lines, 2)}}
    cut |= {"min_mw": -dice.randint(5, 40), "max_mw": by_period(10, 45)} | some(0.5, overload_cost_per_mwh=12)
    system = {
        "overload_pricing": pricing,
        "dc_links": [{"name": "DC", **link, "max_mw": by_period(5, 25)} | some(0.5, min_mw=-3)][
            : dice.randint(0, 1)
        ],
        "interfaces": [cut][: dice.randint(0, 1)],
        "contingencies": [
            {"name": f"C{k}", "branches": dice.sample(lines, cuts), "units": dice.sample(names, trips)}
            for k, (cuts, trips) in enumerate(losses)
        ],
    }
    reserves = [
        {"name": kind, "kind": kind, "offers": {name: {"cost_per_mwh": dice.randint(1, 8)} for name in names}}
        for kind in ("spinning", "regulation_down")
    ]
    loads = {bus: by_period(10, 35, 60) for bus in dice.sample(buses, 3)}
    case = document(
        units, loads, branches=branches, step=dice.choice([60, 15]), system=system, reserves=reserves
    )
    case["scenario"] |= {"branches": days, "unserved_cost_per_mwh": 500}
    return case


def plain_cost(case):
    return sum(cost_per_h(case, t) for t in range(PERIODS)) * case["scenario"]["horizon"]["step_minutes"] / 60


@pytest.mark.parametrize("seed", range(SEEDS))
def test_cost_and_prices_agree_with_the_angle_model(seed):
    case = random_case(seed)
    result, expected = solve(parse_case(case)), plain_cost(case)
    if math.isinf(expected):
        assert result.outcome == "infeasible"
        return
    assert result.outcome == "optimal", result.audit
    assert result.objective == pytest.approx(expected, rel=1e-6)

    # A price lies between the slopes of the cost on either side. One more MW of load can also be shed.
    bus, t, step = next(iter(case["scenario"]["load_mw"])), seed % PERIODS, 0.01
    slopes = []
    for change in (-step, step):
        moved = copy.deepcopy(case)
        moved["scenario"]["load_mw"][bus][t] += change
        slopes.append((cost_per_h(moved, t) - cost_per_h(case, t)) / change)
    assert slopes[0] - 1e-3 <= min(result.prices.lmp[bus][t], 500) <= slopes[1] + 1e-3


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_congestion_rent_is_what_branches_and_links_earn(seed):
    case = random_case(seed)
    result = solve(parse_case(case))
    if result.outcome == "infeasible":
        assert math.isinf(plain_cost(case))
        return
    lmp, dispatch, system = result.prices.lmp, result.schedule.dispatch, case["system"]
    flows = dispatch.flow_mw | dispatch.dc_flow_mw
    earned = sum(
        flows[each["name"]][t] * (lmp[each["to_bus"]][t] - lmp[each["from_bus"]][t])
        for each in system["branches"] + system["dc_links"]
        for t in range(PERIODS)
    )
    assert result.settlement.congestion_rent == pytest.approx(earned * result.step_minutes / 60, abs=1e-3)


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_lost_units_are_replaced_where_no_flow_is_limited(seed):
    case = random_case(seed)
    system = case["system"]
    system["contingencies"].append({"name": "trip", "branches": [], "units": ["G0"]})
    for holder in (*system["branches"], *case["scenario"]["branches"].values()):
        for rating in ("limit_mw", "emergency_limit_mw"):
            holder.pop(rating, None)
    system["interfaces"] = []
    assert solve(parse_case(case)).objective == pytest.approx(plain_cost(case), rel=1e-6)
