import math

import pytest

from models.case import parse_case
from models.schema.faults import InvalidInput
from models.schema.parsing import load_json
from tests.cases import document, line, peaker, unit


def faults_of(raw):
    with pytest.raises(InvalidInput) as refusal:
        parse_case(raw)
    return {fault.path: fault.message for fault in refusal.value.faults}


def test_every_fault_is_named_at_once():
    units = [unit("A", 0, math.nan, 10), unit("B", 50, 40, 10, ramp_up_mw=5), peaker(), peaker()]
    wind = {"kind": "renewable", "name": "W", "bus": "1", "max_mw": [1, -2, 3]}
    case = document(units, {"north": [1, 2, 3], "1": [1, 2]}, branches=[line("1", "north")], devices=[wind])
    case["system"]["branches"][0]["to_bus"] = "nroth"
    faults = faults_of(case)
    expected = {
        "system.units[0].max_mw": ["unit 'A'", "finite"],
        "system.units[1].min_mw": ["unit 'B'", "above max_mw"],
        "system.units[1].ramp_up_mw": ["unit 'B'", "did you mean 'ramp_up_mw_per_h'"],
        "system.units[3].name": ["duplicate unit name 'P'"],
        "system.branches[0].to_bus": ["branch '1-north'", "unknown bus 'nroth'", "did you mean 'north'"],
        "scenario.load_mw.1": ["2 values", "3 periods"],
        "devices[0].max_mw[1]": ["device 'W'", "-2"],
    }
    assert faults.keys() == expected.keys()
    for path, phrases in expected.items():
        assert all(phrase in faults[path] for phrase in phrases), faults[path]


def test_names_that_only_look_alike_are_told_apart():
    case = document([peaker("Z\u00fcrich")], {"Z\u00fcrich": [5]})
    case["system"]["units"][0]["bus"] = "Zu\u0308rich"
    assert r"as 'Zu\u0308rich' here, but as 'Z\xfcrich'" in faults_of(case)["system.units[0].bus"]


@pytest.mark.parametrize(
    ("horizon", "path"),
    [
        ({}, "periods"),
        ({"days": 1}, "start"),
        ({"periods": 1, "step_minutes": 4}, "step_minutes"),
        ({"days": 1, "start": "2026-07-06", "step_minutes": 7}, "step_minutes"),
        ({"days": 1, "start": "2026-07-06", "time_zone": "Berlin"}, "time_zone"),
        ({"periods": 1, "start": "2026-10-25T02:30", "time_zone": "Europe/Berlin"}, "start"),
        ({"periods": 1, "start": 20260706}, "start"),
        ({"periods": 24, "days": 1, "start": "2026-03-29", "time_zone": "Europe/Berlin"}, "periods"),
        ({"days": 3, "start": "9999-12-31"}, "start"),
    ],
)
def test_an_impossible_horizon(horizon, path):
    assert f"scenario.horizon.{path}" in faults_of(
        document([peaker()], [1], horizon=horizon, load_mw={"1": 1})
    )


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({"max_mw": True}, "max_mw"),
        ({"max_mw": "100"}, "max_mw"),
        ({"cost_curve": [{"mw": 0, "cost_per_h": 0}, {"mw": 50, "cost_per_h": 9}]}, "cost_curve"),
        ({"cost_curve": [{"mw": 100, "cost_per_h": 0}, {"mw": 0, "cost_per_h": 9}]}, "cost_curve"),
        ({"start_cost": 9, "start_cost_tiers": [{"after_off_h": 2, "cost": 5}]}, "start_cost_tiers"),
    ],
)
def test_an_impossible_unit(fields, path):
    assert "unit 'A'" in faults_of(document([unit("A", 0, 100, 10) | fields], [1]))[f"system.units[0].{path}"]


@pytest.mark.parametrize("raw", [None, [], {"system": 3}, {"devices": 5, "scenario": {"horizon": []}}])
def test_a_document_of_the_wrong_shape(raw):
    assert faults_of(raw)


@pytest.mark.parametrize(
    ("text", "words"),
    [(b'{"a": 1,\n "b": }', "line 2"), (b'{"a": 1, "a": 2}', "duplicate key 'a'"), (b"[" * 10**5, "nested")],
)
def test_broken_json(text, words):
    with pytest.raises(InvalidInput, match=words):
        load_json(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_json_in_any_unicode_encoding(encoding):
    assert load_json('{"bus": "Münster"}'.encode(encoding)) == {"bus": "Münster"}
