from pytest import approx

from models.formats import read_path
from tests.formats.samples import optimum, pglib, pglib_unit, read, refusal


def test_ramps_apply_above_the_minimum_at_a_start_and_before_a_stop():
    unit = pglib_unit(20, 100, 10, ramp_up_limit=15, ramp_down_limit=5)
    result = optimum(read(pglib(unit, [80, 80, 80, 0])))
    assert result.schedule.dispatch.output_mw["A"] == approx([35, 30, 25, 0])


def test_start_tiers_count_the_time_off_before_the_horizon():
    tiers = [{"lag": 1, "cost": 100}, {"lag": 3, "cost": 900}]
    unit = pglib_unit(10, 100, 10, time_down_t0=2, startup=tiers)
    assert optimum(read(pglib(unit, [50]))).objective == approx(600)
    assert optimum(read(pglib(unit, [0, 50]))).objective == approx(1400)


def test_reserve_is_hard_and_ramp_limited():
    unit = pglib_unit(
        0, 100, 10, unit_on_t0=1, time_up_t0=5, time_down_t0=0, power_output_t0=50, ramp_up_limit=20
    )
    document = pglib(unit, [60], reserves=[30])
    document["thermal_generators"]["P"]["startup"] = [{"lag": 1, "cost": 77}]
    assert optimum(read(document)).objective == approx(677)


def test_a_state_that_has_just_begun_owes_all_its_minimum_time():
    unit = pglib_unit(
        50, 100, 60, unit_on_t0=1, time_up_t0=0, time_down_t0=0, power_output_t0=50, time_up_minimum=2
    )
    assert optimum(read(pglib(unit, [60] * 3))).schedule.commitment["A"] == [1, 1, 0]


def test_renewables_keep_their_least_output():
    plants = {"W": {"power_output_minimum": [5, 0], "power_output_maximum": [30, 10]}}
    case = read(pglib(pglib_unit(0, 100, 10), [50, 50], renewable_generators=plants)).case
    assert (case.devices[0].min_mw, case.devices[0].max_mw) == ([5, 0], [30, 10])


def test_every_faulty_unit_is_named_and_unknown_fields_are_listed():
    document = pglib(pglib_unit(0, 100, 10, colour="red"), [50])
    assert read(document).skipped == ["thermal_generators.*.colour: not used"]
    document["thermal_generators"]["A"]["ramp_up_limit"] = "fast"
    del document["thermal_generators"]["P"]["unit_on_t0"]
    message = refusal(read, document)
    assert "thermal_generators.A.ramp_up_limit: should be a finite number, not 'fast'" in message
    assert "thermal_generators.P.unit_on_t0: 'unit_on_t0' is required" in message


def test_the_public_days_import_whole(public_data):
    sizes = set()
    for path in (public_data / "pglib-uc").glob("*/*.json"):
        imported = read_path(path)
        assert (imported.format, imported.skipped, imported.assumed) == ("pglib-uc", [], [])
        sizes.add((len(imported.case.system.units), imported.case.periods))
    assert sizes == {(73, 48), (610, 48), (934, 48), (978, 48)}
