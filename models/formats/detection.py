"""Tells a format by its content."""

import re

from models.formats.notes import invalid
from models.formats.source import File, Source

_JSON_KEYS = {
    "pglib-uc": {"thermal_generators", "time_periods"},
    "ucjl": {"Parameters", "Buses", "Generators"},
    "egret": {"elements"},
}
_MATPOWER_TABLE = re.compile(r"^[ \t]*(\w+\.)?(bus|gen|baseMVA)[ \t]*=", re.MULTILINE)


def detect(source: Source) -> str:
    if not source.files:
        raise invalid("", "there is no file to read")
    if source.find("gen.csv") and source.find("bus.csv"):
        return "rts-gmlc"
    if len(source.files) == 1:
        return _of_file(source.files[0])
    if source.having(".csv", ".tsv", ".xlsx"):
        return "tables"
    if candidates := source.having(".json", ".m"):
        return _of_file(candidates[0])
    return "tables"


def _of_file(file: File) -> str:
    if file.is_workbook:
        return "tables"
    start = file.text.lstrip()[:1]
    if not start:
        raise invalid(file.name, "the file is empty")
    if start in "{[" or file.base_name.endswith(".json"):
        document, _ = file.overclosed_json
        keys = document.keys() if isinstance(document, dict) else set()
        return next((format for format, marks in _JSON_KEYS.items() if marks & keys), "native")
    if file.base_name.endswith(".m") or _MATPOWER_TABLE.search(file.text):
        return "matpower"
    raise invalid(
        file.name,
        "cannot tell the format: this is not JSON, a MATPOWER case or an xlsx workbook. "
        "A case's CSV tables come together, in a folder or a zip; a lone table can be read as a forecast",
    )
