"""The robust studies of Hao, Su and Lei (2022): their Tables 1 to 4, 7, 9, 12, 15."""

from collections.abc import Callable
from functools import partial
from typing import Any

from models.examples.rts24 import rts24
from models.examples.six_bus import six_bus_grid

_LOAD_PERCENT = (
    *(58.3, 55, 52.8, 51.5, 51.6, 51.6, 57.7, 59.2, 76.2, 76.2, 76.2, 78.2),
    *(80.7, 81.2, 82.9, 85.2, 85.3, 85.3, 81.9, 79.1, 79.1, 77.5, 65.3, 65.2),
)
_DEVIATION_PERCENT = (
    *(10, 15, 18, 10, 20, 10, 15, 18, 10, 20, 10, 20),
    *(10, 15, 18, 20, 10, 15, 18, 10, 20, 10, 20, 10),
)
_WIND_PERCENT = (
    *(67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95),
    *(95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
)
# bus, $/MWh, max, min, min up, min down
_UNITS = {"G1": (1, 20, 220, 100, 4, 4), "G2": (2, 28, 100, 10, 2, 3), "G3": (6, 40, 100, 10, 1, 1)}

_RTS_LOAD_PERCENT = (
    *(37, 33, 30, 29, 29, 30, 44, 56, 65, 66, 66, 65),
    *(65, 65, 63, 64, 69, 70, 70, 66, 61, 53, 43, 33),
)
_RTS_LOAD_MW = (100, 60, 140, 50, 41, 70, 100, 155, 160, 135, 0, 0, 260, 180, 310, 90, 0, 323, 181, 118)
_RTS_FARMS_MW = {"2": 10, "4": 20, "8": 30, "12": 60, "18": 15}


def _profile(mw: float, percent: tuple[float, ...]) -> list[float]:
    return [round(mw * each / 100, 9) for each in percent]


def _store(bus: str, mw: float, mwh: float) -> dict[str, Any]:
    store = {"kind": "storage", "name": f"store-{bus}", "bus": bus, "max_mwh": mwh, "final_max_mwh": 0}
    store |= {"max_charge_mw": mw, "charge_efficiency": 0.9, "charge_cost_per_mwh": 0.5}
    return store | {"max_discharge_mw": mw, "discharge_efficiency": 0.9, "discharge_cost_per_mwh": 0.1}


def _made_robust(
    case: dict[str, Any], farms_mw: dict[str, int], load_budget: float, wind_budget: float | None
) -> dict[str, Any]:
    """A `wind_budget` of None leaves the farms out."""
    deviation = _profile(1, _DEVIATION_PERCENT)
    robust = {"load_deviation_share": deviation, "load_budget": load_budget}
    case["scenario"]["uncertainty"] = {"robust": robust}
    wind = "there is no wind" if wind_budget is None else f"the wind budget {wind_budget:g}"
    storage = ", with storage" if case["devices"] else ""
    case["description"] += f" The load budget is {load_budget:g} and {wind}{storage}."
    if wind_budget is not None:
        robust |= {"available_deviation_share": deviation, "renewable_budget": wind_budget}
        # The paper's deviations take a farm up to 20 % past its rating.
        case["devices"] += [
            {"kind": "renewable", "name": f"wind-{bus}", "bus": bus, "fuel": "wind", "max_mw": 1.2 * mw}
            for bus, mw in farms_mw.items()
        ]
        case["scenario"]["available_mw"] = {
            f"wind-{bus}": _profile(mw, _WIND_PERCENT) for bus, mw in farms_mw.items()
        }
    return case


def six_bus_robust(
    load_budget: float, wind_budget: float | None = None, storage: bool = False, total_mw: float = 265
) -> dict[str, Any]:
    units = [
        {"name": name, "bus": bus, "min_mw": least, "max_mw": most, "min_up_h": up, "min_down_h": down}
        | {"cost_per_mwh": cost, "start_cost": 100, "shutdown_cost": 5}
        for name, (bus, cost, most, least, up, down) in _UNITS.items()
    ]
    shares = {"3": 0.2, "4": 0.4, "5": 0.4}
    case = {
        "description": "Three units on six buses, committed for the worst case. After Hao, Su and Lei "
        "(2022), with the total load of 265 MW that the paper's costs imply; it prints 216.",
        "system": six_bus_grid() | {"units": units},
        "scenario": {
            "horizon": {"periods": 24},
            "load_mw": {bus: _profile(share * total_mw, _LOAD_PERCENT) for bus, share in shares.items()},
        },
        "devices": [_store("5", 35, 90)] if storage else [],
        "options": {"method": "robust", "gap": 0},
    }
    return _made_robust(case, {"4": 20}, load_budget, wind_budget)


def rts24_robust(
    load_budget: float = 10, wind_budget: float | None = 3, storage: bool = True
) -> dict[str, Any]:
    case = rts24()
    case["description"] = (
        "The 24-bus grid with the loads, wind farms and stores of Hao, Su and Lei (2022). The units are "
        "those of Soroudi (2017), which ramp slowly, so shortage and surplus have prices; those are ours."
    )
    case["scenario"] |= {
        "load_mw": {
            str(bus): _profile(mw, _RTS_LOAD_PERCENT) for bus, mw in enumerate(_RTS_LOAD_MW, 1) if mw
        },
        "unserved_cost_per_mwh": 1000,
        "surplus_cost_per_mwh": 50,
    }
    case["devices"] = [_store(str(bus), 45, 100) for bus in (4, 8, 12, 16, 18, 22) if storage]
    case["options"] = {"method": "robust", "gap": 0.01, "time_limit_s": 300}
    return _made_robust(case, _RTS_FARMS_MW, load_budget, wind_budget)


EXAMPLES: dict[str, Callable[[], dict[str, Any]]] = {
    "robust-base": partial(six_bus_robust, 0),
    "robust-load-1": partial(six_bus_robust, 1),
    "robust-load-2": partial(six_bus_robust, 2),
    "robust-load-3": partial(six_bus_robust, 3),
    "robust-wind-half": partial(six_bus_robust, 3, 0.5),
    "robust-wind": partial(six_bus_robust, 3, 1),
    "robust-storage": partial(six_bus_robust, 3, 1, storage=True),
    "rts24-robust-storage": rts24_robust,
}
