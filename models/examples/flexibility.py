"""The flexible devices of the published studies, and the cases that have them."""

from typing import Any

from models.examples.rts24 import rts24
from models.examples.six_bus import v2g_base

# Mortezaei, Rabiee and Abdali (2022), Tables 1 and 3.
_PRICES = (
    *(17.6, 17.62, 17.64, 20, 20.3, 20, 17.63, 17.63, 20.5, 22.8, 23.4, 26),
    *(22.75, 20.36, 20, 17.65, 17.66, 17.68, 20, 22.53, 20.4, 17.65, 17.64, 17.62),
)
_BLOCK_HOURS = (5, 4, 5, 5, 5)
_ELASTICITY = (
    (-0.08, 0.03, 0.034, 0.03, 0.034),
    (0.03, -0.11, 0.04, 0.03, 0.04),
    (0.034, 0.04, -0.19, 0.04, 0.01),
    (0.03, 0.03, 0.04, -0.11, 0.04),
    (0.034, 0.04, 0.01, 0.03, -0.19),
)


def v2g() -> dict[str, Any]:
    lot = {"kind": "v2g_lot", "name": "lot", "bus": "4", "vehicles": 10_000, "spaces": 1500}
    lot |= {"battery_kwh": 15, "departure_charge": 0.5, "efficiency": 0.85, "cost_per_mwh": 1}
    case = v2g_base()
    note = " At bus 4, 10,000 vehicles each give 6.375 kWh, at the $1/MWh that the paper's costs imply."
    return case | {"description": case["description"] + note, "devices": [lot]}


def rts24_dr() -> dict[str, Any]:
    programme = {
        "kind": "demand_response",
        "name": "incentives",
        "responsive_share": 0.4,
        "base_price_per_mwh": list(_PRICES),
        "elasticity": [list(row) for row in _ELASTICITY],
        "period_blocks": [block for block, hours in enumerate(_BLOCK_HOURS, 1) for _ in range(hours)],
        "max_incentive_per_mwh": 10,
        "segments": 10,
    }
    case = rts24()
    note = " 40 % of each load answers an incentive; its limit of $10/MWh and its ten segments are ours."
    return case | {"description": case["description"] + note, "devices": [programme]}


def rts24_stores() -> list[dict[str, Any]]:
    """The paper's Table 4. It gives no final level: ours is the initial one, so that no energy is free."""
    store = {"kind": "storage", "max_charge_mw": 40, "max_discharge_mw": 40, "min_mwh": 40, "max_mwh": 200}
    store |= {
        "initial_mwh": 100,
        "final_min_mwh": 100,
        "charge_efficiency": 0.95,
        "discharge_efficiency": 0.95,
    }
    return [{"name": f"store-{bus}", "bus": bus, **store} for bus in ("15", "19")]


def rts24_reactors() -> dict[str, Any]:
    return {"kind": "series_reactor", "name": "reactors", "max_reduction": 0.2, "max_on": 29}


EXAMPLES = {"v2g": v2g, "rts24-dr": rts24_dr}
