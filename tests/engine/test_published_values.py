import pytest
from pytest import approx

from models.case import parse_case
from models.examples import load_example
from models.formats import read_path
from models.solve.engine import solve

# G3's output in Table 4 of Ghasemkhani, Abdollahi and Rashidinejad; G1 makes the rest.
PAPER_G3_MW = [
    *[0] * 8,
    *(
        10,
        13.897,
        29.01,
        38.931,
        46.994,
        48.864,
        55.823,
        65.003,
        65.289,
        53.032,
        52.006,
        40.593,
        40.528,
        27.063,
    ),
    *(10, 10),
]


def test_six_buses_match_the_paper():
    result = solve(load_example("v2g-base"))
    assert (result.outcome, result.gap, result.objective) == ("optimal", 0, approx(98_788.848, abs=1e-3))
    assert result.schedule.dispatch.output_mw["G3"] == approx(PAPER_G3_MW, abs=1e-3)


def test_six_buses_with_the_ramp_as_printed():
    case = load_example("v2g-base").to_document()
    limits = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw")
    case["system"]["units"][2] |= dict.fromkeys(limits, 10)
    assert solve(parse_case(case)).objective == approx(98_911.507, abs=1e-3)


@pytest.mark.parametrize(
    ("scale", "cost"), [(1, 514_269.10), (0.8, 515_330.62), (0.7, 525_093.45), (0.6, None)]
)
def test_rts24_with_scaled_ratings(scale, cost):
    case = load_example("rts24").to_document()
    for branch in case["system"]["branches"]:
        branch["limit_mw"] *= scale
    result = solve(parse_case(case))
    if cost is None:
        assert result.outcome == "infeasible"
        assert "is at its limit" in result.diagnosis.summary
    else:
        assert (result.outcome, result.objective) == ("optimal", approx(cost, abs=0.006))


def test_a_pglib_day_agrees_with_egret(public_data):
    case = read_path(public_data / "pglib-uc/rts_gmlc/2020-07-06.json").case.to_document()
    result = solve(parse_case(case | {"options": {"gap": 0.01}}))
    assert (result.outcome, result.audit.passed) == ("optimal", True)
    # Egret's bound and its best schedule.
    assert result.objective >= 3_728_646
    assert result.bound <= 3_732_809
