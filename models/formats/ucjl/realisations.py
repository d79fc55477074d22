"""Several files of UnitCommitment.jl as one case: they may differ in load and in profiled power."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from models.formats.notes import Notes
from models.schema.base import expand

Document = dict[str, Any]


@dataclass(frozen=True)
class Realisation:
    name: str
    weight: float
    file_name: str
    document: Document


def combined(realisations: list[Realisation], notes: Notes) -> Document:
    """The forecast is the realisations' weighted mean."""
    loads = [each.document["scenario"].pop("load_mw") for each in realisations]
    powers = [
        {plant["name"]: plant.pop("max_mw") for plant in _plants(each.document)} for each in realisations
    ]
    first, document = realisations[0], realisations[0].document
    for other in realisations[1:]:
        for path in _differences(document, other.document, ""):
            notes.refuse(
                other.file_name,
                f"{path} is not as in {first.file_name}; only 'Load (MW)' and a profiled generator's "
                "'Maximum power (MW)' can differ between scenarios",
            )
    notes.raise_faults()
    periods = document["scenario"]["horizon"]["periods"]
    weights = [each.weight for each in realisations]

    def stacked(series: list[Document], name: str) -> Any:
        return np.array([expand(each[name], periods) for each in series])

    def mean(series: list[Document]) -> Document:
        by_name = {name: stacked(series, name) for name in series[0]}
        # Rounding must not lift a mean above the greatest of its values.
        return {n: np.minimum(np.average(v, 0, weights), v.max(0)).tolist() for n, v in by_name.items()}

    for plant in _plants(document):
        plant["max_mw"] = stacked(powers, plant["name"]).max(0).tolist()
    given = [
        {"name": each.name, "probability": each.weight / sum(weights), "load_mw": load, "available_mw": power}
        for each, load, power in zip(realisations, loads, powers, strict=True)
    ]
    uncertain = {"load_mw": mean(loads), "available_mw": mean(powers), "uncertainty": {"realisations": given}}
    document["scenario"] |= uncertain
    document["options"]["method"] = "stochastic"
    return document


def _plants(document: Document) -> list[Document]:
    return [device for device in document["devices"] if device["kind"] == "renewable"]


def _differences(ours: Any, theirs: Any, path: str) -> Iterator[str]:
    ours, theirs = _by_name(ours), _by_name(theirs)
    if isinstance(ours, dict) and isinstance(theirs, dict):
        for key in ours | theirs:
            yield from _differences(ours.get(key), theirs.get(key), f"{path}.{key}".lstrip("."))
    elif ours != theirs:
        yield path


def _by_name(value: Any) -> Any:
    """The order of named things does not matter."""
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return sorted(value)
    if isinstance(value, list) and all(isinstance(item, dict) and "name" in item for item in value):
        return {item["name"]: item for item in value}
    return value
