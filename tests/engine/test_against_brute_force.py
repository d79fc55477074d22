import math
import os

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from models.case import parse_case
from models.solve.engine import solve
from tests.cases import document, line, unit, was
from tests.engine.brute_force import least_cost

# Raise it for a longer hunt.
EXAMPLES = int(os.environ.get("BRUTE_FORCE_EXAMPLES", 60))
seeds = st.randoms(use_true_random=True)


def random_unit(random, name, periods, bus="1"):
    least = random.choice([0, 10, 20, 40])
    most = least + random.choice([0, 30, 60, 60, 80]) or 25

    def maybe(*values):
        return random.choice([None, *values])

    made = unit(name, least, most, random.choice([5, 20, 45, 70]), bus)
    made |= {f"ramp_{way}_mw_per_h": maybe(10, 20, 35, 50) for way in ("up", "down")}
    made |= {f"{end}_limit_mw": maybe(least, least + 5, least + 25) for end in ("start", "stop")}
    made |= {f"min_{way}_h": random.choice([0, 1, 1.5, 2, 3, 4]) for way in ("up", "down")}
    made |= {
        name: random.choice([0, 40, 300]) for name in ("no_load_cost_per_h", "start_cost", "shutdown_cost")
    }
    made["ramps_limit_start_and_stop"] = random.random() < 0.3
    if random.random() < 0.5:
        made["start_cost_tiers"] = [{"after_off_h": 2, "cost": 350}, {"after_off_h": 3.5, "cost": 900}]
    if random.random() < 0.5:
        points = [0, least + 7, least + 22, 130]
        slopes = [random.choice([0, 5, 15, 30]) for _ in range(3)]
        costs = [sum(s * (points[k + 1] - points[k]) for k, s in enumerate(slopes[:n])) for n in range(4)]
        made["cost_curve"] = [{"mw": mw, "cost_per_h": cost} for mw, cost in zip(points, costs, strict=True)]
    on = random.random() < 0.5
    day = was(on, maybe(0.5, 1, 2), maybe(least, most, (least + most) / 2) if on else None)
    if random.random() < 0.2:
        day["status"] = random.choices(["free", "on", "off"], [5, 1, 1], k=periods)
    if random.random() < 0.25:
        day["min_mw"] = [max(least + random.choice([-10, 0, 0, 8]), 0) for _ in range(periods)]
        day["max_mw"] = [max(low, most - random.choice([0, 0, 20])) for low in day["min_mw"]]
    if random.random() < 0.2:
        day["fuel_price"] = [random.choice([0.5, 1, 2]) for _ in range(periods)]
    return made, day


def random_fleet(random, count, periods):
    pairs = [random_unit(random, f"U{n}", periods) for n in range(count)]
    units = [made for made, _ in pairs] + [unit("P", 0, random.choice([90, 200]), 50, must_run=True)]
    reserve = {"name": "spin", "ramp_limited": random.random() < 0.7}
    reserve |= random.choice([{"requirement_mw": 20}, {"load_share": 0.15}])
    return document(
        units,
        [random.choice([0, 30, 60, 60, 90, 90, 110, 110]) + 15 * count for _ in range(periods)],
        days={made["name"]: day for made, day in pairs},
        step=random.choice([60, 60, 30]),
        reserves=[reserve] if random.random() < 0.6 else [],
        options={"search": random.choice(["auto", "plain"])},
    )


def random_grid(random):
    ends = ["12", "23", "34", "41", *random.sample(["13", "24", "12", "45", "35"], random.randint(0, 3))]
    branches = []
    for number, (source, target) in enumerate(ends):
        limit = random.choice([None, 25, 40, 60])
        branch = line(source, target, random.choice([0.05, 0.1, 0.3]), f"L{number}", limit_mw=limit)
        branch["emergency_limit_mw"] = random.choice([None, 50, 70])
        branches.append(branch | random.choice([{}, {}, {"tap_ratio": 1.1}, {"phase_shift_deg": 1.5}]))
    units = [unit("A", 20, 150, 10, "1", start_cost=100), unit("B", 15, 80, 25, "2", min_up_h=2)]
    units += [unit(f"P{bus}", 0, 70, 40 + 9 * int(bus), bus, must_run=True) for bus in "34"]
    load = {bus: [random.randint(10, 80) for _ in range(2)] for bus in "34"}
    return document(
        units, load, branches=branches, options={"security": random.choice(["n-1", "n-1", "none"])}
    )


def assert_matches(case):
    expected, result = least_cost(case), solve(parse_case(case))
    if math.isinf(expected):
        assert result.outcome == "infeasible"
        assert result.diagnosis.findings
    else:
        assert result.outcome == "optimal", result.audit
        assert result.objective == approx(expected, rel=1e-6, abs=1e-4)
        assert result.bound <= expected + 1e-3


@settings(max_examples=2 * EXAMPLES)
@given(seeds)
def test_one_unit_over_six_periods(random):
    assert_matches(random_fleet(random, 1, 6))


@settings(max_examples=EXAMPLES)
@given(seeds)
def test_two_units_over_three_periods(random):
    assert_matches(random_fleet(random, 2, 3))


@settings(max_examples=EXAMPLES)
@given(seeds)
def test_lazy_limits_match_every_outage_written_out(random):
    assert_matches(random_grid(random))


@settings(max_examples=EXAMPLES // 4)
@given(seeds)
def test_a_price_is_the_cost_of_a_little_more_load(random):
    case = random_grid(random)
    for each in case["system"]["units"]:
        each |= {"must_run": True, "min_mw": 0, "max_mw": 300}
    result = solve(parse_case(case))
    if result.outcome == "infeasible":
        assert math.isinf(least_cost(case))
        return
    for bus in "34":
        slopes = []
        for change in (-0.01, 0.01):
            case["scenario"]["load_mw"][bus][0] += change
            slopes.append((least_cost(case) - result.objective) / change)
            case["scenario"]["load_mw"][bus][0] -= change
        assert slopes[0] - 0.01 <= result.prices.lmp[bus][0] <= slopes[1] + 0.01
