"""Each JSON example of the manual's page runs, when laid over a shipped case."""

import json
import re
from pathlib import Path

import pytest

from models.case import parse_case
from models.examples.robust import six_bus_robust
from models.solve.engine import solve

PAGE = (Path(__file__).parents[2] / "docs" / "uncertainty.md").read_text()
GIVEN, SAMPLED, ROBUST, EVALUATED, HEURISTIC = map(
    json.loads, re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
)


def laid_over(example, uncertainty=None):
    case = six_bus_robust(0, 0)
    case["scenario"] |= {"uncertainty": uncertainty} | example.get("scenario", {})
    return parse_case(case | {"options": example["options"] | {"gap": 0.01, "threads": 1}})


@pytest.mark.parametrize("example", [GIVEN, ROBUST, HEURISTIC], ids=["given", "robust", "heuristic"])
def test_example(example):
    assert solve(laid_over(example)).audit.passed


def test_a_sampled_run_is_evaluated_afresh():
    run = solve(laid_over(SAMPLED))
    result = solve(laid_over(EVALUATED, SAMPLED["scenario"]["uncertainty"]), start=run.schedule)
    assert (len(run.schedule.realisations), len(result.schedule.realisations)) == (5, 200)
    assert result.audit.passed and result.schedule.commitment == run.schedule.commitment
