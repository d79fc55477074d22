"""Branch and bound by HiGHS over the whole problem, which proves the bound."""

import math
from dataclasses import replace
from typing import Any

from models.schema.base import Floats
from models.solve.highs import MipEnd, solve_mip
from models.solve.problem import Problem, Solution
from models.solve.standing import Standing

# HiGHS spends most of its time on heuristics and restarts that the neighbourhoods here make needless.
LEAN: dict[str, Any] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 1,
}


class Candidates:
    """Holds a MIP's latest solution until it is worth dispatching."""

    def __init__(self, standing: Standing) -> None:
        self._standing = standing
        self._waiting: Solution | None = None

    def add(self, solution: Solution) -> None:
        self._waiting = solution
        self.attend()

    def attend(self, now: bool = False) -> None:
        waiting = self._waiting
        if waiting is not None and (now or self._standing.worth_settling(waiting)):
            self._waiting = None
            self._standing.settle(waiting)


def branching_on_status(standing: Standing) -> Problem:
    """Starts and stops are whole wherever the status is, and HiGHS is quicker when not told."""
    problem, formulation = standing.limits.problem, standing.formulation
    integer = problem.integer.copy()
    for columns in (formulation.start, formulation.stop):
        integer[columns[columns >= 0]] = False
    return replace(problem, integer=integer)


def best_point(standing: Standing, problem: Problem) -> Floats | None:
    best = standing.best
    return None if best is None else problem.fit_point(best.x)


def search_everything(standing: Standing, **options: Any) -> None:
    """Runs until the search is done, writing limits and promoting deferred binaries as they prove needed."""
    options = {"mip_rel_gap": standing.gap} | options
    while not standing.done():
        problem = standing.limits.problem
        end = _branch_over_everything(standing, options)
        if end.status == "infeasible" and standing.best is None:
            standing.infeasible = True
        if standing.done() or standing.limits.problem is not problem:
            continue
        if end.best is not None and (
            standing.limits.separate(end.best.x) or standing.limits.promote(end.best.x)
        ):
            continue
        if "mip_feasibility_tolerance" in options:
            return
        # The MIP and its dispatch differ by HiGHS's tolerances alone.
        options |= {
            "mip_rel_gap": standing.gap * 0.99,
            "mip_feasibility_tolerance": 1e-9,
            "mip_abs_gap": 1e-9,
        }


def _branch_over_everything(standing: Standing, options: dict[str, Any]) -> MipEnd:
    problem, candidates = branching_on_status(standing), Candidates(standing)
    shared = standing.best

    def stop(bound: float) -> bool:
        if bound < math.inf:
            standing.raise_bound(bound)
        candidates.attend()
        return standing.done()

    def news() -> Floats | None:
        nonlocal shared
        if standing.best is shared:
            return None
        shared = standing.best
        return best_point(standing, problem)

    end = solve_mip(
        problem,
        start=best_point(standing, problem),
        on_solution=candidates.add,
        stop=stop,
        news=news,
        time_limit=standing.effort.remaining_s,
        **options,
    )
    if end.status != "infeasible":
        standing.raise_bound(end.bound)
    if end.best is not None:
        candidates.add(end.best)
    candidates.attend(now=True)
    return end
