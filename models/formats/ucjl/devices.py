"""UnitCommitment.jl's profiled generators, storage units and price-sensitive loads."""

from typing import Any

from models.formats.record import Record
from models.formats.ucjl.steps import Steps


def read_profiled(name: str, record: Record, steps: Steps) -> dict[str, Any]:
    return {
        "kind": "renewable",
        "name": name,
        "bus": record.text("Bus"),
        "min_mw": steps.series(record, "Minimum power (MW)", 0),
        "max_mw": steps.series(record, "Maximum power (MW)"),
        "cost_per_mwh": steps.hourly(record, "Cost ($/MW)"),
    }


def read_load(name: str, record: Record, steps: Steps) -> dict[str, Any]:
    return {
        "kind": "price_sensitive_load",
        "name": name,
        "bus": record.text("Bus"),
        "demand_mw": steps.series(record, "Demand (MW)"),
        "value_per_mwh": steps.hourly(record, "Revenue ($/MW)"),
    }


def read_storage(name: str, record: Record, steps: Steps) -> dict[str, Any]:
    return {
        "kind": "storage",
        "name": name,
        "bus": record.text("Bus"),
        "min_mwh": steps.series(record, "Minimum level (MWh)", 0),
        "max_mwh": steps.series(record, "Maximum level (MWh)"),
        "initial_mwh": record.number("Initial level (MWh)", 0),
        "final_min_mwh": record.number("Last period minimum level (MWh)", None),
        "final_max_mwh": record.number("Last period maximum level (MWh)", None),
        "min_charge_mw": steps.series(record, "Minimum charge rate (MW)", 0),
        "max_charge_mw": steps.series(record, "Maximum charge rate (MW)"),
        "min_discharge_mw": steps.series(record, "Minimum discharge rate (MW)", 0),
        "max_discharge_mw": steps.series(record, "Maximum discharge rate (MW)"),
        "charge_efficiency": steps.series(record, "Charge efficiency", 1),
        "discharge_efficiency": steps.series(record, "Discharge efficiency", 1),
        "charge_cost_per_mwh": steps.hourly(record, "Charge cost ($/MW)"),
        "discharge_cost_per_mwh": steps.hourly(record, "Discharge cost ($/MW)"),
        "self_discharge_per_h": _hourly_loss(record, steps),
        "allow_simultaneous": steps.flags(record, "Allow simultaneous charging and discharging", True),
    }


def _hourly_loss(record: Record, steps: Steps) -> Any:
    given = steps.series(record, "Loss factor", 0)
    losses = given if isinstance(given, list) else [given]
    if not all(0 <= loss <= 1 for loss in losses):
        raise record.fault("Loss factor", "should be from 0 to 1")
    hourly = losses if steps.per_hour == 1 else [1 - (1 - loss) ** steps.per_hour for loss in losses]
    return hourly if isinstance(given, list) else hourly[0]
