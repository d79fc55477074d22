"""Gridcommit's own case document."""

from typing import Any

from models.formats.notes import Notes
from models.formats.settings import ReadSettings
from models.formats.source import Source

SETTINGS = ()


def read(source: Source, settings: ReadSettings, notes: Notes) -> Any:
    document = source.one(".json").json
    if isinstance(document, dict) and {"format", "case"} <= document.keys():
        for key in sorted(document.keys() - {"case"}):
            notes.skip(key, "part of the import reply that holds the case")
        return document["case"]
    return document
