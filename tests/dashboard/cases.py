"""Cases that stretch what the dashboard draws."""

import math
import random


def large_case(columns=50, rows=40, units=1000, periods=24):
    """A ragged mesh whose units have no least output, so that it solves as a linear programme."""
    rng = random.Random(3)
    buses = [f"B{n}" for n in range(columns * rows)]
    pairs = [(n, n + 1) for n in range(len(buses)) if (n + 1) % columns]
    pairs += [(n, n + columns) for n in range(len(buses) - columns) if n % columns == 0 or rng.random() < 0.4]
    branches = [
        {"name": f"L{n}", "from_bus": buses[a], "to_bus": buses[b], "reactance_pu": 0.05, "limit_mw": 260}
        for n, (a, b) in enumerate(pairs)
    ]
    fuels = {"nuclear": 8, "coal": 22, "gas": 35, "oil": 80}
    fleet = [
        {"name": f"G{n}", "bus": rng.choice(buses), "max_mw": 80, "fuel": fuel, "cost_per_mwh": cost}
        for n, fuel in enumerate(rng.choices(list(fuels), k=units))
        for cost in [round(fuels[fuel] * rng.uniform(0.8, 1.2), 2)]
    ]
    shape = [round(units / len(buses) * (42 - 16 * math.cos((t - 4) / 3.8)), 1) for t in range(periods)]
    return {
        "name": "large",
        "system": {"buses": [{"name": name} for name in buses], "branches": branches, "units": fleet},
        "scenario": {"horizon": {"periods": periods}, "load_mw": dict.fromkeys(buses, shape)},
        "options": {"gap": 0.01, "threads": 1},
    }


def two_bus_case(north="north", south="south", cheap="cheap", dear="dear", lines=("L1", "L2"), **extra):
    """Either line must carry all that is sent south, so `cheap` stops at 60 MW: it costs $4,600 in all."""
    branches = [
        {"name": name, "from_bus": north, "to_bus": south, "reactance_pu": 0.1, "limit_mw": 60}
        for name in lines
    ]
    units = [
        {"name": cheap, "bus": north, "max_mw": 200, "cost_per_mwh": 10},
        {"name": dear, "bus": south, "min_mw": 10, "max_mw": 50, "cost_per_mwh": 50},
    ]
    horizon = {"start": "2026-07-06T16:00", "time_zone": "Asia/Tokyo", "periods": 3}
    return {
        "system": {"buses": [{"name": north}, {"name": south}], "branches": branches, "units": units},
        "scenario": {"horizon": horizon, "load_mw": {south: [40, 100, 80]}},
        "options": {"security": "n-1", "gap": 0},
        **extra,
    }
