from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, stats

from models.case import parse_case
from models.schema.faults import InvalidInput
from models.uncertainty.realisations import realisations_of
from models.uncertainty.sampling import sampled_days
from tests.cases import document, peaker

PLANTS = [{"kind": "renewable", "name": name, "bus": "1", "max_mw": 100} for name in ("a", "b")]
LOADS = {"samples": 10, "load": [{"deviation_share": 0.1}]}
WIND = {"plants": ["a"], "mean_speed_m_per_s": 8, "speed_deviation_m_per_s": 3}


def case_of(uncertainty, step=60, devices=PLANTS, **options):
    loads, options = {"1": [100, 100, 100], "2": [50, 50, 50]}, {"method": "stochastic"} | options
    scenario = {"available_mw": {"a": 40, "b": 90}, "uncertainty": uncertainty}
    return parse_case(document([peaker()], loads, devices=devices, step=step, options=options, **scenario))


def drawn(step=60, **sampling):
    """By site, day and period."""
    case = case_of({"sampling": {"samples": 20_000} | sampling}, step, method="deterministic")
    return sampled_days(case, case.scenario.uncertainty.sampling, 20_000, 7).mw.swapaxes(0, 1)


def test_load_errors_are_normal_and_correlated_over_hours_and_sites():
    one, two = drawn(
        step=30, load=[{"deviation_share": 0.05, "hour_correlation": 0.64, "site_correlation": 0.3}]
    )
    assert stats.kstest(one[:, 2], stats.norm(100, 5).cdf).statistic < 0.012
    assert np.corrcoef(two.T)[0] == pytest.approx([1, 0.8, 0.64], abs=0.02)
    assert np.corrcoef(one[:, 1], two[:, 1])[0, 1] == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize(("curve", "power"), [("linear", 1), ("cubic", 3)])
def test_wind_is_weibull_through_the_power_curve(curve, power):
    (mw,) = drawn(wind=[WIND | {"cut_out_m_per_s": 14, "curve": curve}])
    shape = optimize.brentq(lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - 3 / 8, 1, 10)
    speed = stats.weibull_min(shape, scale=8 / stats.weibull_min.mean(shape))
    assert (mw == 0).mean() == pytest.approx(speed.cdf(3) + speed.sf(14), abs=0.005)
    assert (mw == 100).mean() == pytest.approx(speed.cdf(14) - speed.cdf(12), abs=0.005)
    at_eight = 100 * (8**power - 3**power) / (12**power - 3**power)
    assert (mw > at_eight).mean() == pytest.approx(speed.cdf(14) - speed.cdf(8), abs=0.008)


def test_solar_is_beta_and_dark_at_night():
    solar = {"plants": ["a", "b"], "mean_share": [0, 0.25, 1], "deviation_share": [0, 3**0.5 / 12, 0]}
    one, two = drawn(solar=[solar | {"site_correlation": 1}])
    assert stats.kstest(one[:, 1] / 100, stats.beta(2, 6).cdf).statistic < 0.012
    assert (one == two).all() and not one[:, 0].any() and (one[:, 2] == 100).all()


def test_history_is_drawn_in_whole_days_and_kept_within_capacity():
    history = [
        {"load_error_mw": {"1": [5, -5, -200]}, "available_error_mw": {"b": 30}},
        {"available_error_mw": {"b": [-10, -95, 0]}},
    ]
    days, counts = np.unique(np.hstack(drawn(history=history)), axis=0, return_counts=True)
    assert days.tolist() == [[100, 100, 100, 80, 0, 90], [105, 95, 0, 100, 100, 100]]
    assert counts == pytest.approx([10_000, 10_000], rel=0.03)


def test_a_seed_gives_the_same_days_in_every_release():
    def first_loads(seed):
        return realisations_of(case_of({"sampling": LOADS | {"seed": seed}}))[0].load_mw[0].tolist()

    assert first_loads(1) == [102.340274, 93.535863, 92.64302] != first_loads(2)


def reduced(loads, odds, method, count):
    days = [
        {"name": n, "probability": share, "load_mw": {"1": list(mw)}}
        for n, (mw, share) in enumerate(zip(np.array(loads, dtype=float).tolist(), odds, strict=True))
    ]
    return realisations_of(case_of({"realisations": days, "reduction": {"method": method, "count": count}}))


def test_k_means_keeps_the_weighted_mean_of_each_cluster():
    kept = reduced([[10] * 3, [14] * 3, [90] * 3, [96] * 3], [0.3, 0.1, 0.2, 0.4], "k_means", 2)
    assert [(each.probability, each.load_mw[0, 0]) for each in kept] == [
        pytest.approx(e) for e in [(0.6, 94), (0.4, 11)]
    ]


def test_fast_forward_makes_the_greedy_choice_and_moves_probability_to_the_nearest():
    rng = np.random.default_rng(3)
    loads, odds = rng.uniform(50, 150, (12, 3)), rng.dirichlet(np.ones(12))
    apart, chosen = np.linalg.norm(loads[:, None] - loads, axis=2), []
    for _ in range(4):
        chosen.append(min(range(12), key=lambda n: odds @ apart[:, [*chosen, n]].min(axis=1)))
    kept = reduced(loads, odds.tolist(), "fast_forward", 4)
    assert [int(each.name) for each in kept] == sorted(chosen)
    assert [each.probability for each in kept] == pytest.approx(
        np.bincount(apart[:, sorted(chosen)].argmin(axis=1), odds)
    )


@pytest.mark.parametrize("method", ["k_means", "fast_forward"])
def test_equal_days_are_merged(method):
    kept = reduced([[10] * 3, [10] * 3, [30] * 3, [30] * 3], [0.25] * 4, method, 3)
    assert [each.probability for each in kept] == [0.5, 0.5]
    assert all(one.load_mw[0, 0] != two.load_mw[0, 0] for one, two in combinations(kept, 2))


def days(*odds):
    return {"realisations": [{"name": n, "probability": share} for n, share in enumerate(odds)]}


ROBUST, HELD = {"method": "robust"}, {"commitment": {"P": [1, 1, 1]}}
REFUSALS = [
    (days(0.5, 0.4), {}, "realisations: the probabilities sum to 0.9, not to 1"),
    (days(0.5, None), {}, "give a probability for every realisation, or for none"),
    (days(1, 0), {}, "realisation '1': should be greater than 0"),
    ({"realisations": [{"name": "x", "load_mw": {"1": [1, 2]}}]}, {}, "has 2 values, but the horizon has 3"),
    (
        {"realisations": [{"name": "x", "available_mw": {"a": 120}}]},
        {},
        "available_mw (120) is above its max_mw",
    ),
    (days(1) | {"sampling": LOADS}, {}, "give 'realisations' or 'sampling', not both"),
    ({"sampling": {"samples": 5}}, {}, "nothing to sample"),
    ({"sampling": LOADS | {"samples": 5000}}, {}, "add scenario.uncertainty.reduction"),
    ({"sampling": LOADS | {"samples": 10**7}}, {}, "sampling.samples: should be less than or equal to"),
    ({"sampling": LOADS, "reduction": {"count": 11}}, {}, "cannot keep 11 of 10 days"),
    ({"sampling": {"samples": 5, "wind": [WIND, WIND]}}, {}, "plant 'a' is sampled by more than one entry"),
    ({"sampling": {"samples": 5, "wind": [WIND | {"plants": ["c"]}]}}, {}, "unknown device 'c'"),
    (
        {"sampling": {"samples": 5, "solar": [{"plants": ["a"], "mean_share": 0.5, "deviation_share": 0.6}]}},
        {},
        "mean 0.5 needs a deviation under 0.5",
    ),
    (
        {"robust": {"load_deviation_share": 0.1, "load_budget": 2.5}},
        ROBUST,
        "robust.load_budget: the budget (2.5) is above the number of uncertain loads (2)",
    ),
    (
        {"robust": {"available_deviation_mw": {"a": 5}, "renewable_budget": [0, 2, 0]}},
        ROBUST,
        "the budget (2) is above the number of uncertain renewable plants (1)",
    ),
    (
        {"robust": {"load_deviation_mw": {"2": 60}}},
        ROBUST,
        "bus '2': the deviation (60) is above the load (50)",
    ),
    (None, {}, "the method 'stochastic' needs scenario.uncertainty"),
    (days(1), ROBUST, "the method 'robust' needs scenario.uncertainty.robust"),
    (days(1), {"method": "deterministic", "stochastic": {}}, "these options need the method 'stochastic'"),
    (days(1), {"heuristic": {}}, "these options need a heuristic search"),
    (days(1), {"search": "bacterial", "heuristic": {"honey_bee": {}}}, "does not use these options"),
    (days(1), {"method": "evaluate"}, "needs a 'run' or a 'commitment'"),
    (None, {"method": "evaluate", "evaluate": HELD}, "nothing to meet"),
    (days(1), {"method": "evaluate", "evaluate": HELD | {"samples": 5}}, "fresh samples need"),
    (days(1), {"method": "evaluate", "evaluate": {"commitment": {}}}, "unit 'P' has no status"),
]


@pytest.mark.parametrize(("uncertainty", "options", "words"), REFUSALS, ids=[each[2] for each in REFUSALS])
def test_bad_input_is_refused_in_words(uncertainty, options, words):
    with pytest.raises(InvalidInput) as refusal:
        case_of(uncertainty, **options)
    assert words in str(refusal.value)


def test_a_floor_that_bends_inside_the_robust_set_is_refused():
    plants = [PLANTS[0] | {"min_mw": 35}, PLANTS[1]]
    with pytest.raises(InvalidInput, match="device 'a': may fall to 30 MW in period 1, under its min_mw"):
        case_of({"robust": {"available_deviation_share": 0.25}}, devices=plants, method="robust")
