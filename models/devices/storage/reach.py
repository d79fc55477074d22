"""The levels that a store can reach, so that impossible limits are refused before any solve."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from models.schema.base import Floats, expand
from models.schema.faults import Fault

if TYPE_CHECKING:
    from models.devices.storage.schema import Storage

Spans = list[tuple[float, float]]
"""A union of closed intervals: least rates leave gaps between the levels within reach."""

_SLACK_MWH = 1e-7
_MOST_SPANS = 32


def reach_faults(store: "Storage", periods: int, step_h: float) -> Iterator[Fault]:
    """Exact but for ramp limits, of which only the climb from the initial rates counts."""
    kept = (1 - expand(store.self_discharge_per_h, periods)) ** step_h
    lows, highs = expand(store.min_mwh, periods), expand(store.max_mwh, periods)
    levels: Spans = [(store.initial_mwh, store.initial_mwh)]
    for t, changes in enumerate(_changes(store, periods, step_h)):
        levels = _merged(
            [(kept[t] * low + a, kept[t] * high + b) for low, high in levels for a, b in changes]
        )
        if not (within := _within(levels, lows[t], highs[t])):
            yield _fault(levels, ("min_mwh", lows[t]), ("max_mwh", highs[t]), f"in period {t + 1}")
            return
        levels = within
    least = store.final_min_mwh or 0.0
    most = np.inf if store.final_max_mwh is None else store.final_max_mwh
    if not _within(levels, least, most):
        yield _fault(levels, ("final_min_mwh", least), ("final_max_mwh", most), "at the end")


def _changes(store: "Storage", periods: int, step_h: float) -> Iterator[Spans]:
    """By period, what idling, charging, discharging and doing both can add to the level."""

    def rates(way: str) -> tuple[Floats, Floats]:
        least, most = (expand(getattr(store, f"{end}_{way}_mw"), periods) for end in ("min", "max"))
        initial, ramp = getattr(store, f"initial_{way}_mw"), getattr(store, f"{way}_ramp_up_mw_per_h")
        if initial is not None and ramp is not None:
            most = np.minimum(most, initial + ramp * step_h * np.arange(1, periods + 1))
        return np.minimum(least, most), most

    stored = np.array(rates("charge")) * expand(store.charge_efficiency, periods) * step_h
    taken = np.array(rates("discharge")) / expand(store.discharge_efficiency, periods) * step_h
    both = expand(store.allow_simultaneous, periods)
    for (in_low, in_high), (out_low, out_high), may in zip(stored.T, taken.T, both, strict=True):
        apart = [(0.0, 0.0), (in_low, in_high), (-out_high, -out_low)]
        yield [*apart, (in_low - out_high, in_high - out_low)] if may else apart


def _merged(spans: Spans) -> Spans:
    merged: Spans = []
    for low, high in sorted(spans):
        if merged and (low <= merged[-1][1] + _SLACK_MWH or len(merged) == _MOST_SPANS):
            merged[-1] = (merged[-1][0], max(merged[-1][1], high))
        else:
            merged.append((low, high))
    return merged


def _within(spans: Spans, least: float, most: float) -> Spans:
    clipped = ((max(low, least), min(high, most)) for low, high in spans)
    return [(min(low, high), high) for low, high in clipped if low <= high + _SLACK_MWH]


def _fault(levels: Spans, least: tuple[str, float], most: tuple[str, float], when: str) -> Fault:
    if levels[-1][1] < least[1]:
        (name, mwh), reason = least, f"it can hold at most {levels[-1][1]:g} MWh"
    elif levels[0][0] > most[1]:
        (name, mwh), reason = most, f"it holds at least {levels[0][0]:g} MWh"
    else:
        (name, mwh), reason = least, f"its least rates allow no level from there to {most[1]:g} MWh"
    return Fault(name, f"{name} ({mwh:g}) is out of reach {when}: {reason}")
