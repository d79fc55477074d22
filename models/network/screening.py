"""Finds, for each branch and period, the outage that loads it most."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from models.network.grid import Grid
from models.schema.base import Flags, Floats, Ints

NO_OUTAGE = -1


@dataclass(frozen=True)
class Worst:
    """By branch and period. The excess stays at −inf where no flow passes the threshold."""

    excess_mw: Floats
    flow_mw: Floats
    contingency: Ints


def limit_keys(
    shape: tuple[int, ...], contingency: Ints, branch: Ints, t: Ints, positive: Ints | Flags
) -> Ints:
    """One number for each one-sided limit."""
    return (((contingency + 1) * shape[0] + branch) * shape[1] + t) * 2 + positive


def worst_outages(
    grid: Grid, flows: Floats, thresholds: Floats, special: Mapping[int, Floats], ignored: Ints
) -> Worst:
    """`flows` are those before any outage. `special` has the flows after each contingency that does more than
    trip one branch, and `ignored` holds the keys of limits to pass over."""
    worst = Worst(np.full(flows.shape, -np.inf), np.zeros(flows.shape), np.full(flows.shape, NO_OUTAGE))

    def note(contingencies: Ints, branches: Ints, periods: Ints, after: Floats) -> None:
        at = np.ix_(branches, periods)
        excess = np.abs(after) - thresholds[at]
        rows, columns = np.nonzero(excess > np.maximum(worst.excess_mw[at], 0))
        keys = limit_keys(
            flows.shape, contingencies[rows], branches[rows], periods[columns], after[rows, columns] > 0
        )
        fresh = np.flatnonzero(~np.isin(keys, ignored))
        fresh = fresh[
            np.argsort(excess[rows[fresh], columns[fresh]])
        ]  # of repeated targets, the last is kept
        rows, columns = rows[fresh], columns[fresh]
        target = (branches[rows], periods[columns])
        worst.excess_mw[target], worst.flow_mw[target] = excess[rows, columns], after[rows, columns]
        worst.contingency[target] = contingencies[rows]

    every_branch = np.arange(len(flows))
    for number, after in special.items():
        note(np.full(len(flows), number), every_branch, np.arange(flows.shape[1]), after)
    for outages, periods in zip(grid.outages, grid.periods_of, strict=True):
        before = flows[:, periods]
        margin, largest = (thresholds[:, periods] - np.abs(before)).min(axis=1), np.abs(before).max(axis=1)
        for numbers, factors in outages.singles():
            lost = outages.single_branches(numbers)
            # Only a pair that could use up the branch's least margin is looked at period by period.
            reach = np.abs(factors)
            reach *= largest[lost, None]
            reach[np.isin(numbers, list(special))] = -np.inf
            rows, branches = np.nonzero(reach > margin)
            if len(rows):
                after = before[branches] + factors[rows, branches, None] * before[lost[rows]]
                note(numbers[rows], branches, periods, after)
    return worst
