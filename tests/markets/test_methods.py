"""Every reserve product and the loss of a unit, under each method and search."""

import os
import random

import pytest

from models.case import parse_case
from models.solve.engine import solve
from tests.formats.samples import read
from tests.markets import egret_cases


def solved(seed, uncertainty=None, **options):
    document = read(egret_cases.case(seed)).case.to_document()
    document["system"]["contingencies"].append({"name": "trip", "units": ["g1"]})
    for reserve in document["scenario"]["reserves"]:
        reserve["load_share"] = 0.02
    document["scenario"]["uncertainty"] = uncertainty
    document["options"] |= {"gap": 1e-7, "threads": 1, **options}
    result = solve(parse_case(document))
    assert result.outcome == "optimal", result.audit or result.diagnosis
    return result


@pytest.mark.parametrize("seed", range(6))
def test_with_nothing_uncertain_all_methods_cost_the_same(seed):
    alone = solved(seed)
    twins = {"realisations": [{"name": "a"}, {"name": "b"}]}
    others = [
        solved(seed, search="plain"),
        solved(seed, twins, method="stochastic"),
        solved(seed, twins, method="stochastic", stochastic={"thermal_output": "shared"}),
        solved(seed, {"robust": {"load_deviation_share": 0.1, "load_budget": 0}}, method="robust"),
    ]
    for other in others:
        assert other.objective == pytest.approx(alone.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_guarding_against_more_load_costs_no_less(seed):
    robust = {"robust": {"load_deviation_mw": {"c": 10}}}
    assert solved(seed, robust, method="robust").objective >= solved(seed).objective - 1e-3


@pytest.mark.parametrize("seed", range(int(os.environ.get("MARKET_SEEDS", 15))))
def test_the_audit_accepts_every_mix_of_rules(seed):
    """The mixes that no file of Egret's can ask for."""
    dice, document = random.Random(seed), read(egret_cases.case(seed)).case.to_document()
    for unit in document["system"]["units"]:
        unit["ramps_limit_start_and_stop"] = dice.random() < 0.3
        unit.pop(dice.choice(["ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw"]))
        unit["reserve"] = unit.get("reserve", {}) | {"offline_at_any_time": False}
        day = document["scenario"]["units"][unit["name"]]
        if dice.random() < 0.3:
            day["min_mw"] = [unit["min_mw"] + dice.choice([0, 7]) for _ in range(egret_cases.PERIODS)]
            day["initial"].pop("output_mw")
    reserves = document["scenario"]["reserves"]
    for reserve in reserves:
        sharing = dice.choice(["none", "period", "averaged"]) if "response_minutes" in reserve else "none"
        reserve |= {"ramp_sharing": sharing, "ramp_limited": sharing == "none" and dice.random() < 0.7}
    ahead = {"looks_ahead": True, "ramp_limited": False, "requirement_mw": 150, "shortfall_cost_per_mwh": 9}
    reserves += [{"name": way, "kind": f"flexible_ramp_{way}", **ahead} for way in ("up", "down")]
    result = solve(parse_case(document | {"options": {"threads": 1}}))
    assert result.outcome == "optimal", result.audit or result.diagnosis
