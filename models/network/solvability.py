"""Refuses a grid whose flows are not determined by its injections."""

from collections.abc import Iterator

import numpy as np

from models.schema.base import expand
from models.schema.faults import Fault
from models.schema.scenario import Scenario
from models.schema.system import System


def singular_grid_faults(system: System, scenario: Scenario) -> Iterator[Fault]:
    """Only negative reactances can cancel the others."""
    negative = [branch.name for branch in system.branches if branch.reactance_pu < 0]
    if not negative:
        return
    from models.network.topology import SingularGrid, Topology, Wiring  # SciPy is slow to load

    wiring, periods = Wiring.of(system), scenario.horizon.period_count
    in_service = np.ones((len(system.branches), periods), dtype=bool)
    for name, day in scenario.branches.items():
        in_service[wiring.branch_index[name]] = expand(day.in_service, periods)
    for state in np.unique(in_service, axis=1).T:
        try:
            Topology(wiring, state)
        except SingularGrid:
            names = ", ".join(f"'{name}'" for name in negative[:10])
            yield Fault(
                "system.branches", f"the grid is singular: the negative reactance of {names} cancels others"
            )
            return
