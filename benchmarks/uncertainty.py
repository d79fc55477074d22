"""The stochastic and robust methods and the heuristics: python -m benchmarks.uncertainty [PART ...]"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

from models.examples import robust, stochastic
from models.examples.rts24 import rts24
from models.schema.method_options import HEURISTICS

MOST_MB = 2048
SIX_BUS_OPTIMUM = 99_380.963
EQUAL_TIME_S = 10

Document = dict[str, Any]


@dataclass(frozen=True)
class Run:
    outcome: str
    cost: float | None
    """For a robust run, the proven upper bound."""
    gap: float | None
    seconds: float
    """Of a fresh process, imports included."""
    peak_mb: float


@dataclass(frozen=True)
class Line:
    what: str
    run: Run
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        run = self.run
        cost, gap = (
            "" if v is None else format(v, form) for v, form in ((run.cost, ",.2f"), (run.gap, ".2%"))
        )
        verdict = self.target and f"{self.target}: {'met' if self.met else 'MISSED'}"
        cells = (self.what, run.outcome, cost, gap, f"{run.seconds:.1f}", f"{run.peak_mb:.0f}", verdict)
        return f"| {' | '.join(cells)} |"


def _solve(document: Document) -> tuple[str, float | None, float | None, float]:
    from models.case import parse_case
    from models.solve.engine import solve

    result = solve(parse_case(document))
    cost = None if result.objective is None else result.proven_cost(result.objective)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result.outcome, cost, result.gap, peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(document: Document, **options: Any) -> Run:
    began = time.perf_counter()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        outcome, cost, gap, peak_mb = pool.submit(
            _solve, document | {"options": document["options"] | options}
        ).result()
        return Run(outcome, cost, gap, time.perf_counter() - began, peak_mb)


def proven(what: str, document: Document, gap: float, within_s: float) -> Line:
    run = measure(document, gap=gap, time_limit_s=within_s)
    met = run.outcome == "optimal" and run.seconds <= within_s and run.peak_mb <= MOST_MB
    return Line(what, run, f"{gap:.1%} in {within_s:g} s and 2 GB", met)


def six_bus() -> Iterator[Line]:
    for name, build in robust.EXAMPLES.items():
        if name.startswith("robust-"):
            yield proven(f"`{name}`", build(), 0, 10)


def stochastic_24() -> Iterator[Line]:
    yield proven("`rts24-dr-der-dsr`", stochastic.rts24_dr_der_dsr(), 0.005, 180)


def robust_24() -> Iterator[Line]:
    yield proven("`rts24-robust-storage`", robust.rts24_robust(), 0.01, 300)


def growth() -> Iterator[Line]:
    for count in (5, 10, 25, 50):
        run = measure(stochastic.rts24_dr_der_dsr(count), time_limit_s=90)
        yield Line(f"`rts24-dr-der-dsr`, {count} realisations", run, "2 GB", run.peak_mb <= MOST_MB)


def seeds() -> Iterator[Line]:
    runs = [measure(robust.six_bus_robust(3, 1), search="hybrid", heuristic={"seed": n}) for n in range(10)]
    close = sum(run.cost is not None and run.cost <= 1.01 * SIX_BUS_OPTIMUM for run in runs)
    worst = max(runs, key=lambda run: run.cost or float("inf"))
    met = close >= 9 and all(run.peak_mb <= MOST_MB for run in runs)
    yield Line("`robust-wind`, hybrid, worst of 10 seeds", worst, f"9 seeds within 1 % ({close} are)", met)


def equal_time() -> Iterator[Line]:
    """Each search has one core and the same time, and a heuristic does not stop for want of progress."""
    tireless = {"rounds": 10**9, "patience": 10**9}
    for name, document in (("robust-storage", robust.six_bus_robust(3, 1, True)), ("rts24", rts24())):
        for search in ("auto", *HEURISTICS):
            options = {"search": search, "heuristic": None if search == "auto" else tireless}
            run = measure(document, gap=0, threads=1, time_limit_s=EQUAL_TIME_S, **options)
            yield Line(f"`{name}`, {search}, at most {EQUAL_TIME_S} s", run)


PARTS: dict[str, Callable[[], Iterator[Line]]] = {
    part.__name__.replace("_", "-"): part
    for part in (six_bus, stochastic_24, robust_24, growth, seeds, equal_time)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all if none")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"no part '{unknown[0]}'; choose from {', '.join(PARTS)}")
    print("| Case | Outcome | Cost ($) | Gap | Time (s) | Memory (MB) | Target |\n" + "| --- " * 7 + "|")
    missed = False
    for part in parts:
        for line in PARTS[part]():
            print(line, flush=True)
            missed |= not line.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
