"""Which sheet and which field a person's spelling stands for."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from models.formats.notes import Notes
from models.formats.source import Source
from models.formats.table.reading import key
from models.formats.table.sheets import Sheet, sheets_of
from models.formats.tables import layout
from models.formats.tables.layout import Column, sheet_plans
from models.formats.tables.texts import unquoted
from models.schema.faults import suggestion

_OTHER_NAMES = {
    "bus": "buses",
    "branch": "branches",
    "lines": "branches",
    "generators": "units",
    "renewables": "renewable",
    "load": "load_mw",
    "loads": "load_mw",
    "demand": "load_mw",
    "available": "available_mw",
    "settings": layout.CASE,
}
_IN_MW = re.compile(r" ?[(\[]MW[)\]]$|[ _]MW$", re.IGNORECASE)
_KEYED = re.compile(r"([^\[]+)\[(.+)\]")


def all_sheets(source: Source) -> list[Sheet]:
    return [
        sheet for file in source.having(".csv", ".tsv", ".txt", ".xlsx", ".xlsm") for sheet in sheets_of(file)
    ]


def sheet_names() -> dict[str, str]:
    """Our name of a sheet, by the key of each of its spellings."""
    ours = (
        layout.CASE,
        layout.SERIES,
        layout.LONG_TEXT,
        layout.GUIDE,
        *(plan.name for plan in sheet_plans()),
    )
    return _OTHER_NAMES | {key(name): name for name in ours}


def sheets_by_name(source: Source, notes: Notes) -> dict[str, Sheet]:
    names, found = sheet_names(), dict[str, Sheet]()
    for sheet in all_sheets(source):
        # Spreadsheets export a sheet as "Workbook - units.csv".
        spelt = key(sheet.name) if key(sheet.name) in names else key(sheet.name.rpartition(" - ")[2])
        if spelt in names:
            if (first := found.setdefault(names[spelt], sheet)) is not sheet:
                notes.refuse(sheet.place, f"a second table of '{names[spelt]}', after {first.place}")
        elif near := get_close_matches(spelt, names, n=1, cutoff=0.8):
            notes.refuse(sheet.place, f"unknown sheet '{sheet.name}'; did you mean '{names[near[0]]}'?")
        else:
            notes.skip(sheet.place, "not one of a case's sheets")
    return found


class Names:
    """Finds a bus or plant by a heading that may differ in case and spaces, or end in the unit."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        counts = Counter(map(_loosely, self._exact))
        self._loose = {_loosely(name): name for name in self._exact if counts[_loosely(name)] == 1}

    def find(self, heading: str) -> str | None:
        for text in (heading, without_unit(heading)):
            if name := text if text in self._exact else self._loose.get(_loosely(text)):
                return name
        return None


def without_unit(heading: str) -> str:
    return _IN_MW.sub("", heading) or heading


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


class Fields:
    """Finds a column by its heading, or the outermost one that ends so: `gap` for `options.gap`."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self._columns = list(columns)
        endings: dict[str, list[Column]] = defaultdict(list)
        for column in sorted(self._columns, key=lambda column: len(column.path)):
            for start in range(1, len(column.path)):
                endings[key("".join(column.path[start:]))].append(column)
        self._by_key = {
            ending: first
            for ending, (first, *others) in endings.items()
            if not others or len(first.path) < len(others[0].path)
        }
        self._by_key |= {key(column.heading): column for column in self._columns}

    def find(self, heading: str) -> tuple[Column, str | None] | None:
        """The column, and the key within it if it is a mapping."""
        keyed = _KEYED.fullmatch(heading)
        if keyed and (column := self._by_key.get(key(keyed[1]))) and column.is_keyed:
            return column, unquoted(keyed[2])
        column = self._by_key.get(key(heading))
        return (column, None) if column else None

    def unknown(self, heading: str) -> str:
        hint = suggestion(heading[:200], (column.heading for column in self._columns))
        return f"unknown field '{heading:.200}'{hint or '; begin its name with # to have it left out'}"
