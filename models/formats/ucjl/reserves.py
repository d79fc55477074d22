"""UnitCommitment.jl's reserves: named products since 0.3, and one spinning requirement before."""

from typing import Any

from models.formats.record import Record
from models.formats.ucjl.steps import Steps
from models.formats.ucjl.thermal import Thermal
from models.schema.faults import suggestion

Reserves = list[dict[str, Any]]


def read_reserves(root: Record, fleet: list[Thermal], steps: Steps) -> Reserves:
    offers = {thermal.unit["name"]: thermal.record.texts("Reserve eligibility", []) for thermal in fleet}

    def product(name: str, record: Record) -> Reserves:
        record.refuse("nested reserves came after version 0.4", "Parent")
        reserve = {
            "name": name,
            "requirement_mw": steps.series(record, "Amount (MW)"),
            "shortfall_cost_per_mwh": _shortfall_cost(record, "Shortfall penalty ($/MW)", steps),
            "providers": [unit for unit, names in offers.items() if name in names],
        }
        kind = record.text("Type").lower()
        if kind not in ("spinning", "flexiramp"):
            raise record.fault("Type", f"should be spinning or flexiramp, not '{kind:.40}'")
        return [reserve] if kind == "spinning" else _flexible_ramp(reserve, steps)

    products, known = root.each("Reserves", product), root.raw("Reserves", {})
    for thermal in fleet:
        for name in set(offers[thermal.unit["name"]]) - known.keys():
            problem = f"unknown reserve '{name}'{suggestion(name, known)}"
            raise thermal.record.fault("Reserve eligibility", problem)
    return [reserve for reserves in products.values() for reserve in reserves]


def _flexible_ramp(reserve: dict[str, Any], steps: Steps) -> Reserves:
    """It is room to move in the next step, so the last step needs none."""
    amounts = [*steps.spread(reserve["requirement_mw"])[:-1], 0]
    rules = {"requirement_mw": amounts, "ramp_limited": False, "looks_ahead": True}
    return [
        reserve | rules | {"name": f"{reserve['name']} {way}", "kind": f"flexible_ramp_{way}"}
        for way in ("up", "down")
    ]


def read_old_reserves(root: Record, parameters: Record, fleet: list[Thermal], steps: Steps) -> Reserves:
    requirements = root.record("Reserves", {})
    requirements.refuse("give it as a reserve of type flexiramp", "Up-flexiramp (MW)", "Down-flexiramp (MW)")
    if (amounts := steps.series(requirements, "Spinning (MW)", None)) is None:
        return []
    key, providers = "Provides spinning reserves?", []
    for thermal in fleet:
        if isinstance(provides := steps.flags(thermal.record, key, True), list):
            thermal.record.refuse("it may not vary from step to step", key)
        if key not in thermal.record:
            root.notes.assume(
                f"'{key}' is true where it is left out, as in version 0.2", thermal.unit["name"]
            )
        providers += [thermal.unit["name"]] if provides else []
    cost = _shortfall_cost(parameters, "Reserve shortfall penalty ($/MW)", steps)
    return [{"name": "r1", "requirement_mw": amounts, "providers": providers, "shortfall_cost_per_mwh": cost}]


def _shortfall_cost(record: Record, key: str, steps: Steps) -> float | None:
    penalty = steps.constant(record, key, -1)
    return None if penalty < 0 else penalty * steps.per_hour
