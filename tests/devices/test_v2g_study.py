"""The six-bus study of Ghasemkhani, Abdollahi and Rashidinejad, against its values and separate programs."""

import pytest
from pytest import approx

from models.case import parse_case
from models.examples import load_example
from models.examples.flexibility import v2g
from models.examples.six_bus import v2g_base
from models.solve.engine import solve

TABLE_4_G3_MW = [
    *(0, 0, 0, 0, 0, 0, 0, 0, 10, 13.897, 29.01, 38.931),
    *(46.994, 48.864, 55.823, 65.003, 65.289, 53.032, 52.006, 40.593, 40.528, 27.063, 10, 10),
]
FREE_FRACTIONS = {"whole_vehicles": False, "cost_per_mwh": 0}


def proven(case):
    result = solve(case)
    assert (result.outcome, result.gap, result.audit.passed) == ("optimal", 0, True)
    return result


def with_lot(**fields):
    raw = v2g()
    raw["devices"][0] |= fields
    return proven(parse_case(raw))


def test_the_base_case_is_the_papers():
    result = proven(load_example("v2g-base"))
    assert result.objective == approx(98_788.848, abs=1e-3)
    output = result.schedule.dispatch.output_mw
    assert output["G3"] == approx(TABLE_4_G3_MW, abs=1e-3)
    assert output["G2"] == [0] * 24


def test_the_printed_ramp_costs_more():
    raw = v2g_base()
    limits = ("ramp_up_mw_per_h", "ramp_down_mw_per_h", "start_limit_mw", "stop_limit_mw")
    raw["system"]["units"][2] |= dict.fromkeys(limits, 10)
    assert proven(parse_case(raw)).objective == approx(98_911.507, abs=1e-3)


def test_whole_vehicles():
    result = proven(load_example("v2g"))
    assert result.objective == approx(96_867.12, abs=5e-3)
    assert result.costs["v2g"] == approx(63.75)
    assert result.schedule.commitment["G3"][22:] == [0, 0]


def test_fractions_of_vehicles():
    assert with_lot(whole_vehicles=False).objective == approx(96_867.06, abs=5e-3)


def test_the_papers_figure_is_the_optimum_with_g3_kept_on():
    raw = v2g()
    raw["devices"][0]["whole_vehicles"] = False
    raw["scenario"]["units"]["G3"]["status"] = ["off"] * 8 + ["on"] * 16
    assert proven(parse_case(raw)).objective == approx(97_259.743, abs=0.01)


@pytest.mark.parametrize(
    ("bus", "cost"),
    list(enumerate([97_478.997, 96_977.716, 96_949.793, 96_803.309, 96_830.996, 96_936.212], 1)),
)
def test_the_lot_at_each_bus(bus, cost):
    assert with_lot(bus=bus, **FREE_FRACTIONS).objective == approx(cost, abs=1e-3)


@pytest.mark.parametrize(("fields", "cost"), [(FREE_FRACTIONS, 96_803.309), ({}, 96_867.116)])
def test_siting_picks_bus_4(fields, cost):
    result = with_lot(bus=None, candidate_buses=[1, 2, 3, 4, 5, 6], **fields)
    assert result.schedule.dispatch.devices["lot"].bus == "4"
    assert result.objective == approx(cost, abs=1e-3)
