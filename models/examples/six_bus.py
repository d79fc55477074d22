"""The six-bus study of Ghasemkhani, Abdollahi and Rashidinejad, "Evaluating impacts of electrical vehicles on
security constrained unit commitment", Tables 1 to 3."""

from typing import Any

# from, to, reactance (p.u.), limit (MW)
_LINES = [
    (1, 2, 0.17, 200),
    (2, 3, 0.037, 100),
    (1, 4, 0.258, 100),
    (2, 4, 0.197, 100),
    (4, 5, 0.037, 100),
    (5, 6, 0.14, 100),
    (3, 6, 0.018, 100),
]
# bus, a, b, c, fuel price, max, min, ramp, start, min down, min up, hours on (or off, if negative) before
_UNITS = {
    "G1": (1, 176.95, 13.51, 0.00045, 1.2469, 220, 100, 55, 124.69, 4, 4, 4),
    "G2": (2, 129.97, 32.63, 0.001, 1.2461, 100, 10, 50, 373.83, 3, 2, -3),
    "G3": (6, 137.41, 17.69, 0.005, 1.2462, 100, 10, 20, 0, 1, 1, -1),
}
_LOAD_MW = (
    *(178.69, 168.45, 161.84, 157.83, 158.16, 163.69, 176.86, 194.21, 209.67, 221.54, 233.18, 240.82),
    *(247.03, 248.47, 253.83, 260.9, 261.12, 251.68, 250.89, 242.1, 242.05, 231.68, 205.07, 200.69),
)


def six_bus_grid() -> dict[str, Any]:
    return {
        "name": "six-bus",
        "buses": [{"name": bus} for bus in range(1, 7)],
        "branches": [
            {"name": f"L{n}", "from_bus": source, "to_bus": target, "reactance_pu": x, "limit_mw": limit}
            for n, (source, target, x, limit) in enumerate(_LINES, 1)
        ],
    }


def v2g_base() -> dict[str, Any]:
    units, days = [], {}
    for name, (bus, a, b, c, price, most, least, ramp, start, down, up, before) in _UNITS.items():
        unit = {"name": name, "bus": bus, "min_mw": least, "max_mw": most, "min_up_h": up, "min_down_h": down}
        unit |= dict.fromkeys(("ramp_up_mw_per_h", "ramp_down_mw_per_h"), ramp)
        unit |= dict.fromkeys(("start_limit_mw", "stop_limit_mw"), max(ramp, least))
        unit |= {
            "no_load_cost_per_h": a,
            "cost_per_mwh": b,
            "quadratic_cost_per_mw2h": c,
            "quadratic_segments": 50,
        }
        cold = [{"after_off_h": 2 * down, "cost": 2 * start}] if start else []
        units.append(unit | {"fuel_price": price, "start_cost": start, "start_cost_tiers": cold})
        days[name] = {"initial": {"on": before > 0, "for_h": abs(before)}}
    return {
        "description": "Three units on six buses for a day, with 10 % reserve. After Ghasemkhani, "
        "Abdollahi and Rashidinejad. G3 ramps at 20 MW/h, as the paper's own dispatch needs; "
        "the cold-start times are ours.",
        "system": six_bus_grid() | {"units": units},
        "scenario": {
            "horizon": {"periods": 24},
            "load_mw": {
                bus: [round(share * mw, 6) for mw in _LOAD_MW]
                for bus, share in (("3", 0.2), ("4", 0.5), ("5", 0.3))
            },
            "units": days,
            "reserves": [{"name": "spinning", "load_share": 0.1, "ramp_limited": False}],
        },
        "options": {"gap": 0},
    }


EXAMPLES = {"v2g-base": v2g_base}
