"""Egret's renewable and virtual generators, storage and price-responsive loads."""

import numpy as np

from models.formats.egret.values import Document, Element, compact, stated


def plant(generator: Element) -> list[Document]:
    """A range that reaches below zero is a plant and a load that bid the same price."""
    record = generator.record
    low, high, cost = generator.array("p_min", 0), generator.array("p_max", 0), generator.series("p_cost", 0)
    if (high < 0).any():
        raise record.fault("p_max", "a negative 'p_max' cannot be modelled: write it as a load")
    place = {"name": generator.name, "bus": record.text("bus")}
    supply = {"min_mw": compact(np.maximum(low, 0)), "max_mw": compact(high), "cost_per_mwh": cost}
    found = [stated({"kind": "renewable", **place, "fuel": record.text("fuel", None), **supply})]
    if (low < 0).any():
        demand = {"demand_mw": compact(np.maximum(-low, 0)), "value_per_mwh": cost}
        found.append({"kind": "price_sensitive_load", **place, **demand})
    return found


def price_sensitive_load(load: Element) -> Document:
    return {
        "kind": "price_sensitive_load",
        "name": load.name,
        "bus": load.record.text("bus"),
        "demand_mw": load.series("p_load"),
        "value_per_mwh": load.series("p_price"),
    }


def storage(store: Element, step_h: float) -> Document:
    record = store.record
    capacity_mwh, initial = record.number("energy_capacity"), record.number("initial_state_of_charge", 0.5)
    if "discharge_efficiency" in record and "discharge_efficienty" not in record:
        record.notes.assume("discharge_efficiency holds, though Egret 0.6 reads only 'discharge_efficienty'")
    loss = 1 - record.number("retention_rate_60min", 1)
    document = {
        "kind": "storage",
        "name": store.name,
        "bus": record.text("bus"),
        "max_mwh": capacity_mwh,
        "min_mwh": capacity_mwh * record.number("minimum_state_of_charge", 0),
        "initial_mwh": capacity_mwh * initial,
        "final_min_mwh": capacity_mwh * record.number("end_state_of_charge", initial),
        "charge_efficiency": record.number("charge_efficiency", 1),
        "discharge_efficiency": record.number(
            "discharge_efficienty", record.number("discharge_efficiency", 1)
        ),
        # Egret loses nothing of the initial level.
        "self_discharge_per_h": compact([0] + [loss] * (store.periods - 1)),
    }
    for way, side in (("charge", "input"), ("discharge", "output")):
        least, most = record.number(f"min_{way}_rate", 0), record.number(f"max_{way}_rate", 0)
        document |= {
            f"min_{way}_mw": least,
            f"max_{way}_mw": most,
            f"{way}_cost_per_mwh": record.number(f"{way}_cost", 0),
            f"initial_{way}_mw": record.number(f"initial_{way}_rate", 0),
        }
        for direction in ("up", "down"):
            ramp = record.number(f"ramp_{direction}_{side}_60min", None)
            # A ramp that spans the running range does not limit a start either.
            if ramp is not None and ramp * step_h < most - least:
                document[f"{way}_ramp_{direction}_mw_per_h"] = ramp
    return document
