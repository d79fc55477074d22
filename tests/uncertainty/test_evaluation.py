import pytest

from models.audit import audit
from models.case import parse_case
from models.schema.faults import InvalidInput
from models.solve.engine import solve
from tests.cases import document, unit, was
from tests.devices.test_together import everything
from tests.uncertainty.extensive import optimum, random_case
from tests.uncertainty.test_stochastic import ODDS, with_days

UNITS = [unit("A", 20, 100, 10, min_up_h=2), unit("B", 0, 100, 30, start_cost=500)]
ONLY_A = {"A": [1, 1], "B": [0, 0]}


def evaluation(evaluate, **scenario):
    wind = {"kind": "renewable", "name": "wind", "bus": "1", "max_mw": 50}
    options = {"method": "evaluate", "evaluate": evaluate}
    return parse_case(
        document(UNITS, [90, 90], devices=[wind], options=options, available_mw={"wind": 0}, **scenario)
    )


def test_shortage_surplus_and_curtailment_by_hand():
    days = [
        {"name": "usual", "probability": 0.7},
        {"name": "peak", "probability": 0.2, "load_mw": {"1": [90, 130]}},
        {"name": "lull", "probability": 0.1, "load_mw": {"1": [15, 40]}, "available_mw": {"wind": [0, 50]}},
    ]
    case = evaluation({"commitment": ONLY_A}, uncertainty={"realisations": days})
    result = solve(case)
    assert result.outcome == "optimal" and result.schedule.commitment == ONLY_A
    statistics = result.statistics
    assert [each.cost for each in statistics.realisations] == pytest.approx([1800, 301_900, 5400])
    assert result.objective == pytest.approx(statistics.expected_cost)
    assert statistics.expected_unserved_mwh == pytest.approx(0.2 * 30)
    assert statistics.loss_of_load_probability == statistics.expected_loss_of_load_h == pytest.approx(0.2)
    assert statistics.expected_surplus_mwh == pytest.approx(0.1 * 5)
    assert statistics.expected_curtailed_mwh == pytest.approx(0.1 * 30)
    assert result.prices.lmp["1"][1] == pytest.approx(0.7 * 10 + 0.2 * 10_000)
    assert {(each.rule, each.realisation) for each in result.priced_violations} == {
        ("unserved", "peak"),
        ("surplus", "lull"),
    }
    assert audit(case, result.schedule, result.objective).passed
    other = evaluation({"commitment": {"A": [1, 1], "B": [0, 1]}}, uncertainty={"realisations": days})
    assert {each.rule for each in audit(other, result.schedule).violations} == {"held_commitment"}


@pytest.mark.parametrize("seed", range(8))
def test_random_commitments_match_a_plain_programme(seed):
    case = random_case(seed, 3)
    case["scenario"] |= {"unserved_cost_per_mwh": 300, "surplus_cost_per_mwh": 80}
    days, commitment = with_days(case, seed), {"A": [1, 1, 1], "B": [seed % 2, 1, 1], "C": [0, 0, seed // 4]}
    case["options"] |= {"method": "evaluate", "evaluate": {"commitment": commitment}}
    result = solve(parse_case(case))
    assert result.outcome == "optimal"
    assert result.objective == pytest.approx(optimum(case, days, ODDS, commitment=commitment), rel=1e-6)


def test_a_reserve_is_given_up_before_load():
    case = evaluation(
        {"commitment": ONLY_A, "actuals": {"load_mw": {"1": [90, 98]}}},
        reserves=[{"name": "spinning", "requirement_mw": 10}],
    )
    result = solve(case)
    assert result.costs == pytest.approx({"production": 1880, "reserve_shortfall": 8000})
    assert result.statistics.loss_of_load_probability == 0 and not result.schedule.realisations


def test_a_plant_with_a_floor_follows_each_day():
    days = [{"name": mw, "available_mw": {"wind": mw}} for mw in (5, 40, 12)]
    wind = {"kind": "renewable", "name": "wind", "bus": "1", "min_mw": 15, "max_mw": 50, "cost_per_mwh": 90}
    options = {"method": "evaluate", "evaluate": {"commitment": ONLY_A}}
    case = document(UNITS, [90, 90], devices=[wind], options=options, uncertainty={"realisations": days})
    result = solve(parse_case(case))
    assert [each.devices["wind"].output_mw[0] for each in result.schedule.realisations] == [5, 15, 12]


def test_fresh_samples_tell_the_methods_apart():
    uncertainty = {"sampling": {"samples": 40, "seed": 1, "load": [{"deviation_share": 0.1}]}}

    def met_afresh(method):
        options = {"method": method}
        run = solve(parse_case(document(UNITS, [90, 90], options=options, uncertainty=uncertainty)))
        case = evaluation({"run": "earlier", "samples": 60, "seed": 1}, uncertainty=uncertainty)
        result = solve(case, start=run.schedule)
        solved_for = {each.load_mw["1"][0] for each in run.schedule.dispatches}
        assert not solved_for & {each.load_mw["1"][0] for each in result.schedule.realisations}
        return result.statistics

    deterministic, stochastic = met_afresh("deterministic"), met_afresh("stochastic")
    # Either hour passes 100 MW with probability 0.133.
    assert deterministic.loss_of_load_probability == pytest.approx(1 - (1 - 0.133) ** 2, abs=0.15)
    assert stochastic.loss_of_load_probability == 0 and stochastic.expected_cost < deterministic.expected_cost


def test_every_kind_of_device_is_dispatched_anew():
    case = everything(method="evaluate", evaluate={"commitment": {"A": [1, 1, 1], "P": [1, 1, 1]}})
    days = [{"2": [0, 35, 20]}, {"2": [50, 65, 20], "3": [90, 10, 100]}]
    case["scenario"]["uncertainty"] = {
        "realisations": [{"name": n, "load_mw": mw} for n, mw in enumerate(days)]
    }
    result = solve(parse_case(case))
    assert result.outcome == "optimal" and result.audit.passed
    assert any("Only the units' commitment is held" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("commitment", "day", "words"),
    [
        ({"A": [1, 0], "B": [1, 1]}, was(False), "unit A"),
        (ONLY_A, {"status": ["free", "off"]}, "hour 2: unit A is committed on, but must be off"),
    ],
)
def test_a_commitment_that_breaks_a_units_rules_is_named(commitment, day, words):
    result = solve(evaluation({"commitment": commitment, "actuals": {}}, days={"A": day}))
    assert result.outcome == "infeasible" and words in result.diagnosis.summary


def test_a_run_of_another_system_is_refused():
    other = solve(parse_case(document([unit("A", 0, 100, 10)], [50]))).schedule
    with pytest.raises(InvalidInput, match=r"has no unit 'B'\n.*has 1 periods, but this case has 2"):
        solve(evaluation({"run": "earlier", "actuals": {}}), start=other)
