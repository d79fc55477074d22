"""UnitCommitment.jl's lines and contingencies."""

from typing import Any

from models.formats.record import Record
from models.formats.ucjl.steps import Steps

_RATINGS = {"limit_mw": "Normal flow limit (MW)", "emergency_limit_mw": "Emergency flow limit (MW)"}
# UnitCommitment.jl's own stand-in for no limit. Here a missing emergency rating would mean the normal one.
_UNLIMITED_MW = 1e8


def read_line(name: str, record: Record, steps: Steps) -> tuple[dict[str, Any], dict[str, Any]]:
    """The branch, and its ratings that vary by step."""
    if not (susceptance := record.number("Susceptance (S)")):
        raise record.fault("Susceptance (S)", "should not be zero")
    record.skip("flows follow from the susceptance", "Reactance (ohms)")
    ratings = {field: steps.series(record, key, None) for field, key in _RATINGS.items()}
    if ratings["limit_mw"] is not None and ratings["emergency_limit_mw"] is None:
        ratings["emergency_limit_mw"] = _UNLIMITED_MW
    penalty = steps.constant(record, "Flow limit penalty ($/MW)", 5000) * steps.per_hour
    branch = {
        "name": name,
        "from_bus": record.text("Source bus"),
        "to_bus": record.text("Target bus"),
        "reactance_pu": 1 / susceptance,
    }
    if not penalty:
        record.skip("free to exceed", *_RATINGS.values())
        return branch, {}
    varying = {field: rating for field, rating in ratings.items() if isinstance(rating, list)}
    branch |= ratings | {field: max(rating) for field, rating in varying.items()}
    return branch | {"overload_cost_per_mwh": penalty, "emergency_overload_cost_per_mwh": penalty}, varying


def read_contingency(name: str, record: Record) -> dict[str, Any] | None:
    units = [*record.texts("Affected generators", []), *record.texts("Affected units", [])]
    branches = record.texts("Affected lines", [])
    if units:
        record.notes.assume("reserve must make up for a lost generator", name)
    if not units and not branches:
        record.notes.skip("Contingencies.*", "affects nothing")
        return None
    return {"name": name, "branches": branches, "units": units}
