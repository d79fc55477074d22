"""Deterministic commitment: against Egret, against the clock, and from a warm start."""

from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from benchmarks.grids import grid_case
from benchmarks.measure import DATA, Run, egret, gridcommit, header, row, saved, verdict
from models.examples import load_example
from models.formats import read_path

_PEER_LIMIT_S = 900
_DAYS = {
    **{f"rts_gmlc/2020-{day}": 0.01 for day in ("07-06", "01-27", "04-03", "08-12")},
    **{f"ca/{day}": 0.001 for day in ("2014-09-01_reserves_3", "Scenario400_reserves_1")},
}


def _beside_egret(cases: dict[Path, float]) -> list[tuple[Run, Run]]:
    header(
        "Case",
        "Gap asked",
        "Cost",
        "Gap",
        "s",
        "MB",
        "Egret's cost",
        "Its gap",
        "Its s",
        "Its MB",
        "Speed-up",
    )
    pairs = []
    for path, gap in cases.items():
        ours, peer = gridcommit(path, gap, _PEER_LIMIT_S), egret(path, gap, _PEER_LIMIT_S)
        cells = [(run.cost, run.gap, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}") for run in (ours, peer)]
        row(f"`{path.stem}`", f"{100 * gap:g} %", *cells[0], *cells[1], f"{peer.seconds / ours.seconds:.1f}")
        pairs.append((ours, peer))
    return pairs


def days() -> None:
    pairs = _beside_egret({DATA / "pglib-uc" / f"{name}.json": gap for name, gap in _DAYS.items()})
    speeds = [peer.seconds / ours.seconds for ours, peer in pairs]
    memory = [ours.peak_mb / peer.peak_mb for ours, peer in pairs]
    speed, share = geometric_mean(speeds), geometric_mean(memory)
    met = all(ours.proven for ours, _ in pairs) and speed >= 8 and min(speeds) >= 1 and share <= 0.5
    print(
        f"\nGeometric means: {speed:.1f} times Egret's speed, in {share:.0%} of its memory "
        f"(at most {max(memory):.0%})."
    )
    print(verdict("Eight times as fast, slower on none, half the memory", met) + ".")


def outages() -> None:
    cases = {DATA / "egret/test_scuc_masked.json": 0.001, DATA / "egret/rts_gmlc_n1_2020-07-06.json": 0.01}
    met = [ours.proven and peer.seconds >= 4 * ours.seconds for ours, peer in _beside_egret(cases)]
    print("\n" + verdict("Four times as fast on each", all(met)) + ".")


def _against_the_clock(cases: list[tuple[str, Path, float, float, float]]) -> None:
    header("Case", "Cost", "Gap", "s", "MB", "Target")
    for name, path, gap, within_s, within_gb in cases:
        run = gridcommit(path, gap, within_s)
        met = run.proven and run.seconds <= within_s and run.peak_mb <= 1024 * within_gb
        target = f"{100 * gap:g} % in {within_s:g} s and {within_gb:g} GB"
        row(name, run.cost, run.gap, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}", verdict(target, met))


def large() -> None:
    flexible = load_example("rts24-dr-der-dsr").to_document()
    del flexible["scenario"]["uncertainty"], flexible["options"]
    cases = [
        (f"FERC `{day}`", DATA / f"pglib-uc/ferc/{day}.json", 0.001, 180.0, 2.0)
        for day in ("2015-01-01_lw", "2015-07-01_hw")
    ]
    cases.append(("`case118-initcond`, 177 outages", DATA / "ucjl/case118-initcond.json.gz", 0.001, 30, 2))
    cases.append(("`rts24` with every device, forecast alone", saved("flexible", flexible), 0.005, 60, 1))
    _against_the_clock(cases)


def grids() -> None:
    targets = {"1354_pegase": (0.005, 120, 2), "2383wp_k": (0.005, 300, 2), "6468_rte": (0.01, 1200, 4)}
    _against_the_clock(
        [(f"`{name}`, all N-1", saved(name, grid_case(name)), *each) for name, each in targets.items()]
    )


def warm() -> None:
    header("Case, with 2 % more load", "Gap asked", "Cold s", "Warm s", "Share", "Target")
    cases: dict[str, tuple[dict[str, Any], float]] = {
        name: (read_path(DATA / "pglib-uc" / f"{name}.json").case.to_document(), _DAYS[name])
        for name in ("rts_gmlc/2020-04-03", "ca/2014-09-01_reserves_3")
    }
    cases["1354_pegase"] = (grid_case("1354_pegase"), 0.005)
    for name, (case, gap) in cases.items():
        earlier = saved("earlier", gridcommit(saved("before", case), gap, 300).result)
        loads = case["scenario"]["load_mw"]
        case["scenario"]["load_mw"] = {bus: np.multiply(mw, 1.02).tolist() for bus, mw in loads.items()}
        path = saved("after", case)
        cold, again = gridcommit(path, gap, 300), gridcommit(path, gap, 300, "--start", earlier)
        share = again.seconds / cold.seconds
        times = (f"{cold.seconds:.1f}", f"{again.seconds:.1f}", f"{share:.0%}")
        row(f"`{name}`", f"{100 * gap:g} %", *times, verdict("half", again.proven and share <= 0.5))
