"""Every benchmark, as Markdown: python -m benchmarks [PART ...]"""

import argparse
import subprocess
import sys
from collections.abc import Callable
from functools import partial

from benchmarks import speed
from benchmarks.growth import growth


def _module(name: str) -> None:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False)


PARTS: dict[str, Callable[[], None]] = {
    "days": speed.days,
    "outages": speed.outages,
    "large": speed.large,
    "grids": speed.grids,
    "warm": speed.warm,
    "growth": growth,
    "uncertainty": partial(_module, "uncertainty"),
    "service": partial(_module, "service_load"),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    chosen = parser.parse_args().parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for part in chosen:
        print(f"\n## {part}", flush=True)
        PARTS[part]()
