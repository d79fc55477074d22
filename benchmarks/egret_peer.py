"""Solves one file with Egret's tight model and HiGHS. Run by the peer's own interpreter: FILE GAP SECONDS."""

import json
import sys
from pathlib import Path
from typing import Any

import pyomo.environ as pyomo
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model, solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData


def adapt_highs(gap: float, limit_s: float) -> list[Any]:
    """Egret drops its own gap and time limit for HiGHS, and calls what Pyomo's interface lacks.

    Returns a list that collects the results of every solve.
    """
    interface, results = type(pyomo.SolverFactory("highs")), []
    solve = interface.solve

    def adapted(solver: Any, model: Any, warmstart: bool = False, **keywords: Any) -> Any:
        solver.config.warmstart_discrete_vars = warmstart
        solver.options.update({"mip_rel_gap": gap, "time_limit": limit_s})
        results.append(solve(solver, model, **keywords))
        return results[-1]

    interface.solve, interface.reset = adapted, lambda _: None
    return results


def main(path: str, gap: float, limit_s: float) -> None:
    results = adapt_highs(gap, limit_s)
    if "thermal_generators" in Path(path).read_text():
        data = create_ModelData(path)
        model = create_tight_unit_commitment_model(data, network_constraints="copperplate_power_flow")
        pyomo.SolverFactory("highs").solve(model, load_solutions=False)
    else:
        solve_unit_commitment(ModelData.read(path), "highs", solver_tee=False)
    problem = results[-1].problem
    objective, bound = problem.upper_bound, problem.lower_bound
    reached = (objective - bound) / abs(objective)
    outcome = "optimal" if reached <= gap else "feasible"
    print("\n" + json.dumps({"outcome": outcome, "objective": objective, "bound": bound, "gap": reached}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
