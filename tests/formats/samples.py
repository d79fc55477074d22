"""Small files of each format, and short ways to read them."""

import json

import pytest

from models.formats import read_files
from models.schema.faults import InvalidInput
from models.solve.engine import solve


def read(content, name="", format=None, **settings):
    if isinstance(content, dict):
        content = json.dumps(content)
    return read_files([(name, content.encode() if isinstance(content, str) else content)], format, settings)


def read_tables(tables, **settings):
    files = [
        (f"{name}.csv", text.encode() if isinstance(text, str) else text) for name, text in tables.items()
    ]
    return read_files(files, "tables", settings)


def refusal(reader, *arguments, **settings):
    with pytest.raises(InvalidInput) as caught:
        reader(*arguments, **settings)
    return str(caught.value)


def optimum(imported, gap=0.0):
    options = imported.case.options.model_copy(update={"gap": gap, "threads": 1})
    result = solve(imported.case.model_copy(update={"options": options}))
    assert result.outcome == "optimal", result.diagnosis
    assert result.audit.passed
    return result


def pglib_unit(least, most, cost, **fields):
    return {
        "must_run": 0,
        "power_output_minimum": least,
        "power_output_maximum": most,
        **dict.fromkeys(
            ("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"), most
        ),
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_down_t0": 10,
        "time_up_t0": 0,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": least, "cost": least * cost}, {"mw": most, "cost": most * cost}],
    } | fields


def pglib(unit, demand, **fields):
    generators = {"A": unit, "P": pglib_unit(0, 200, 50)}
    return {"time_periods": len(demand), "demand": demand, "thermal_generators": generators} | fields


def ucjl_unit(least, most, cost, bus="b1", fields=None):
    """`cost` is by the MW and step."""
    return {
        "Bus": bus,
        "Type": "Thermal",
        "Production cost curve (MW)": [least, most],
        "Production cost curve ($)": [least * cost, most * cost],
        "Initial status (h)": -10,
        "Initial power (MW)": 0,
    } | (fields or {})


def ucjl(units, load, step=60, parameters=None, sections=None):
    horizon = {"Version": "0.4", "Time horizon (min)": step * len(load), "Time step (min)": step}
    return {
        "Parameters": horizon | (parameters or {}),
        "Buses": {"b1": {"Load (MW)": load}},
        "Generators": units,
    } | (sections or {})


def bus_row(number, load=0, kind=1, shunt=0):
    return f"{number} {kind} {load} 0 {shunt} 0 1 1 0 230 1 1.1 0.9"


def gen_row(bus, least, most, status=1, output=0):
    return f"{bus} {output} 0 0 0 1 100 {status} {most} {least}"


def branch_row(source=1, target=2, x=0.1, rating=0, tap=0, shift=0, status=1, angles=(-360, 360)):
    return f"{source} {target} 0 {x} 0 {rating} 0 0 {tap} {shift} {status} {angles[0]} {angles[1]}"


def matpower(load=80, branches=None, gens=None, costs=None, buses=None, after=""):
    """By default, a $10 unit at bus 1 and a $50 one at bus 2, where the load is."""
    tables = {
        "bus": buses or [bus_row(1, kind=3), bus_row(2, load)],
        "gen": gens or [gen_row(1, 0, 200), gen_row(2, 0, 200)],
        "branch": branches or [branch_row()],
        "gencost": costs or ["2 0 0 2 10 0", "2 0 0 2 50 0"],
    }
    text = "".join(
        f"mpc.{name} = [\n" + "".join(f"\t{row};\n" for row in rows) + "];\n" for name, rows in tables.items()
    )
    return f"function mpc = tiny\nmpc.version = '2';\nmpc.baseMVA = 100;\n{text}{after}"


TABLES = {
    "buses": "name\nZürich\nBern\n",
    "branches": "name,from_bus,to_bus,reactance_pu,limit_mw\nL1,Zürich,Bern,0.1,60.5\n",
    "units": "name,bus,max_mw,cost_per_mwh,must_run\nA,Zürich,1200,10.5,true\nP,Bern,200,50,false\n",
    "load_mw": "time,Bern\n2026-07-16 00:00,50.5\n2026-07-16 01:00,80\n",
}
