"""Short ways to write and solve tiny cases."""

from models.case import parse_case
from models.solve.engine import solve


def unit(name, least, most, cost, bus="1", **fields):
    return {"name": name, "bus": bus, "min_mw": least, "max_mw": most, "cost_per_mwh": cost, **fields}


def peaker(bus="1"):
    return unit("P", 0, 200, 50, bus)


def line(source, target, x=0.1, name=None, **fields):
    name = name or f"{source}-{target}"
    return {"name": name, "from_bus": source, "to_bus": target, "reactance_pu": x, **fields}


def was(on, for_h=None, output_mw=None, **fields):
    return {"initial": {"on": on, "for_h": for_h, "output_mw": output_mw}, **fields}


def document(
    units, load, *, branches=(), devices=(), days=None, step=60, system=None, options=None, **scenario
):
    """`load` is a list at bus 1, or lists by bus; `days` is the scenario's `units`."""
    loads = load if isinstance(load, dict) else {"1": load}
    ends = [branch[end] for branch in branches for end in ("from_bus", "to_bus")]
    buses = sorted({*loads, *ends, *(each["bus"] for each in [*units, *devices] if "bus" in each)})
    horizon = {"periods": len(next(iter(loads.values()))), "step_minutes": step}
    return {
        "system": {
            "buses": [{"name": bus} for bus in buses],
            "branches": list(branches),
            "units": list(units),
        }
        | (system or {}),
        "scenario": {"horizon": horizon, "load_mw": loads, "units": days or {}} | scenario,
        "devices": list(devices),
        "options": {"gap": 0, "threads": 1} | (options or {}),
    }


def solved(*args, **kwargs):
    """The result of `document(...)`, which must be optimal and audited."""
    result = solve(parse_case(document(*args, **kwargs)))
    assert result.outcome == "optimal", result.diagnosis or result.audit
    assert result.audit.passed
    return result
