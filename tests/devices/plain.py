"""A second way to solve tiny cases, sharing nothing with the engine: dense rows for SciPy."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

from models.case import parse_case
from models.schema.faults import InvalidInput
from models.solve.engine import solve
from tests.cases import document, peaker, unit

_COLUMNS = 250


class Plain:
    """An expression is a vector of coefficients, and `one` is the constant 1."""

    def __init__(self):
        self._variables, self._rows = [], []
        self.one = self.variable(1, 1)
        self.cost = 0 * self.one

    def variable(self, least=0, most=np.inf, whole=False):
        self._variables.append((least, most, whole))
        return np.eye(1, _COLUMNS, len(self._variables) - 1)[0]

    def binary(self):
        return self.variable(0, 1, whole=True)

    def keep(self, least, expression, most=np.inf):
        self._rows.append((least, expression, most))

    def minimum(self):
        """None where there is no solution."""
        lower, upper, whole = zip(*self._variables, strict=True)
        least, rows, most = zip(*self._rows, strict=True)
        found = milp(
            self.cost[: len(whole)],
            integrality=np.array(whole, dtype=int),
            bounds=Bounds(lower, upper),
            constraints=LinearConstraint(np.array(rows)[:, : len(whole)], least, most),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert found.status in (0, 2), found.message
        return found.fun


@dataclass
class Day:
    """One bus with wind that costs $20/MWh to curtail, A(0-40, 10) and the peaker."""

    load: list
    wind: list
    step: int

    @property
    def periods(self):
        return len(self.load)

    @property
    def step_h(self):
        return self.step / 60

    def document(self, *devices, **scenario):
        wind = {"kind": "renewable", "name": "wind", "bus": "1", "max_mw": self.wind}
        devices = [wind | {"curtailment_cost_per_mwh": 20}, *devices]
        return document(
            [unit("A", 0, 40, 10), peaker()], self.load, devices=devices, step=self.step, **scenario
        )

    def minimum(self, model, injections):
        for load, wind, injected in zip(self.load, self.wind, injections, strict=True):
            cheap, dear, curtailed = model.variable(0, 40), model.variable(0, 200), model.variable(0, wind)
            model.keep(load - wind, cheap + dear - curtailed + injected, load - wind)
            model.cost += (10 * cheap + 50 * dear + 20 * curtailed) * self.step_h
        return model.minimum()


def one_of(*choices):
    return st.sampled_from(choices)


def by_period(periods, *choices):
    return st.lists(one_of(*choices), min_size=periods, max_size=periods)


def days(periods):
    return st.builds(
        Day, by_period(periods, 60, 10, 35, 90), by_period(periods, 0, 20, 80), one_of(60, 30, 15)
    )


def assert_costs(raw, expected):
    """The engine finds `expected`; where that is None, it refuses the case or proves it infeasible."""
    try:
        result = solve(parse_case(raw))
    except InvalidInput as refusal:
        assert expected is None, refusal
        return "refused"
    assert result.outcome == ("infeasible" if expected is None else "optimal"), result.audit
    assert result.objective == (None if expected is None else pytest.approx(expected, abs=1e-3))
    return result.outcome
