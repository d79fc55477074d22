import numpy as np
import pytest

from models.audit import audit
from models.case import parse_case
from models.examples import load_example
from models.monitor import Monitor
from models.solve.engine import solve
from models.uncertainty.realisations import realisations_of
from tests.cases import document, peaker, solved, unit
from tests.uncertainty.extensive import optimum, random_case

ODDS = [0.5, 0.3, 0.2]


def with_days(case, seed):
    """Returns the three days that it adds to the case."""
    scenario = case["scenario"]
    forecast = np.array([*scenario["load_mw"].values(), scenario["available_mw"]["wind"]])
    days = [forecast * np.random.default_rng([seed, n]).uniform(0.8, 1.1, forecast.shape) for n in range(3)]
    scenario["uncertainty"] = {
        "realisations": [
            {
                "name": n,
                "probability": odds,
                "load_mw": {"2": two, "3": three},
                "available_mw": {"wind": wind},
            }
            for n, (odds, (two, three, wind)) in enumerate(zip(ODDS, np.array(days).tolist(), strict=True))
        ]
    }
    return days


def calm_or_peak(**stochastic):
    """B's start pays on the peak day alone: 2,000 saved with probability 0.1, against 500."""
    days = [{"name": "calm", "probability": 0.9}, {"name": "peak", "probability": 0.1, "load_mw": {"1": 200}}]
    return document(
        [unit("A", 0, 100, 10), unit("B", 0, 100, 30, start_cost=500), peaker()],
        [100],
        options={"method": "stochastic", "stochastic": stochastic},
        uncertainty={"realisations": days},
    )


@pytest.mark.parametrize("seed", range(18))
def test_random_cases_match_a_plain_extensive_form(seed):
    case, shared, cvar = random_case(seed, 3), seed % 3 == 0, (0.6, 0.75) if seed % 2 else (0, 0)
    days = with_days(case, seed)
    given = {"thermal_output": "shared" if shared else "per_realisation"}
    case["options"] |= {
        "method": "stochastic",
        "stochastic": given | {"cvar_weight": cvar[0], "cvar_level": cvar[1]},
    }
    cost, result = optimum(case, days, ODDS, cvar, shared), solve(parse_case(case))
    assert result.outcome == ("infeasible" if cost is None else "optimal")
    assert cost is None or result.objective == pytest.approx(cost, rel=1e-6)


def test_one_realisation_is_the_deterministic_run():
    plain = load_example("robust-storage").to_document()
    plain["options"]["method"], plain["scenario"]["uncertainty"] = "deterministic", None
    expected = solve(parse_case(plain))
    plain["options"]["method"], plain["scenario"]["uncertainty"] = (
        "stochastic",
        {"realisations": [{"name": "a"}]},
    )
    result = solve(parse_case(plain))
    assert result.objective == pytest.approx(expected.objective, rel=1e-9)
    assert result.schedule.commitment == expected.schedule.commitment
    assert result.prices == expected.prices


def test_results_come_by_realisation_and_in_expectation():
    result = solve(parse_case(calm_or_peak()))
    assert result.objective == pytest.approx(1500) and result.schedule.commitment["B"] == [0]
    assert [each.output_mw["P"] for each in result.schedule.realisations] == [[0], [100]]
    assert result.schedule.dispatch.output_mw["P"] == [10]
    statistics = result.statistics
    assert [(each.name, each.cost) for each in statistics.realisations] == [("calm", 1000), ("peak", 6000)]
    assert (statistics.median_cost, statistics.value_at_risk, statistics.cost_deviation) == (1000, 6000, 1500)


def test_cvar_buys_insurance():
    result = solve(parse_case(calm_or_peak(cvar_weight=0.5, cvar_level=0.8)))
    assert result.schedule.commitment["B"] == [1]
    assert (result.statistics.expected_cost, result.statistics.cvar) == pytest.approx((1800, 3000))
    assert result.objective == result.audit.objective == pytest.approx(2400)


def test_prices_are_weighted_by_probability():
    days = [
        {"name": "low", "probability": 0.75},
        {"name": "high", "probability": 0.25, "load_mw": {"1": 120}},
    ]
    options, uncertainty = {"method": "stochastic"}, {"realisations": days}
    result = solved([unit("A", 0, 100, 10), peaker()], [80], options=options, uncertainty=uncertainty)
    assert result.prices.lmp["1"] == pytest.approx([0.75 * 10 + 0.25 * 50])


def test_incumbents_carry_their_statistics():
    seen = []

    class Watcher(Monitor):
        def incumbent(self, result):
            seen.append(result)

    solve(parse_case(calm_or_peak()), Watcher())
    assert seen and all(each.statistics.expected_cost == pytest.approx(each.objective) for each in seen)


def test_the_audit_checks_what_ties_realisations_together():
    case = parse_case(calm_or_peak())
    schedule = solve(case).schedule
    calm, peak = schedule.realisations

    def rules(case=case, **changes):
        return {each.rule for each in audit(case, schedule.model_copy(update=changes)).violations}

    assert rules() == set()
    assert rules(parse_case(calm_or_peak(thermal_output="shared"))) == {"shared_decision"}
    assert rules(dispatch=calm) == {"mean_dispatch"}
    assert rules(realisations=[calm]) == {"shape"}
    assert rules(realisations=[calm, peak.model_copy(update={"probability": 0.01})]) == {"probability"}
    # The load comes from the case, whatever the schedule claims that it was.
    assert "balance" in rules(
        realisations=[calm, calm.model_copy(update={"name": "peak", "probability": 0.1})]
    )


def test_uncertainty_that_a_run_does_not_use_is_named():
    case = calm_or_peak() | {"options": {}}
    result = solve(parse_case(case))
    assert result.objective == pytest.approx(1000) and result.statistics is None
    assert result.warnings == ["This run did not use scenario.uncertainty.realisations: see options.method."]


@pytest.mark.parametrize("name", ["rts24-dr-der", "rts24-dr-der-dsr"])
def test_the_study_reduces_a_thousand_days_to_ten(name):
    shares = np.array([each.probability for each in realisations_of(load_example(name))]) * 1000
    assert (
        len(shares) == 10 and shares == pytest.approx(np.rint(shares)) and shares.sum() == pytest.approx(1000)
    )
