"""A CSV file or a workbook, as rows of cells."""

import csv
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from io import BytesIO, StringIO
from itertools import islice
from typing import Any

from models.formats.notes import TooLarge, invalid
from models.formats.source import File
from models.schema.faults import Fault, InvalidInput

Cell = str | float | bool | date | time | timedelta | None
Line = tuple[int, list[Cell]]
Recogniser = Callable[[str], bool]

HEADER_WITHIN_ROWS = 50
MOST_CELLS = 20_000_000
_DELIMITERS = "\t;,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FORMULA_ELEMENT = re.compile(rb"<(\w+:)?f[ >]")
# What keeps a spreadsheet from running a text, and is no part of it.
GUARDED_TEXT = re.compile(r"'*[-=+@]")


@dataclass(frozen=True)
class Sheet:
    name: str
    place: str
    """Where it is, for a message."""
    split: Callable[[Recogniser], tuple[list[Line], str | None]]
    """Its numbered rows that are not empty, and the delimiter that best shows the headings looked for."""

    def has_heading(self, is_heading: Recogniser) -> bool:
        lines, _ = self.split(is_heading)
        return any(is_heading(str(cell)) for _, cells in lines[:HEADER_WITHIN_ROWS] for cell in cells)


def sheets_of(file: File) -> list[Sheet]:
    if file.is_workbook:
        return _workbook_sheets(file)
    return [Sheet(file.stem, file.name, lambda is_heading: _split_text(file, is_heading))]


def _split_text(file: File, is_heading: Recogniser) -> tuple[list[Line], str | None]:
    text = file.text
    if declared := _DECLARED_DELIMITER.match(text):
        text, choices = text[declared.end() - 1 :], declared[1].replace('"', ",")
    else:
        choices = _DELIMITERS

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [cells for _, cells in islice(_csv_lines(file, text, delimiter), HEADER_WITHIN_ROWS)]
        except InvalidInput:
            return -1, 0
        headers = ((sum(is_heading(str(cell)) for cell in cells if cell), len(cells)) for cells in rows)
        known, width = max(headers, default=(0, 0))
        return known, width if known else sum(len(cells) > 1 for cells in rows)

    delimiter = max(choices, key=merit)
    return list(_csv_lines(file, text, delimiter)), delimiter


def _csv_lines(file: File, text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    cells_left, number = MOST_CELLS, 1
    try:
        for row in reader:
            if (cells_left := cells_left - len(row)) < 0:
                raise TooLarge([Fault(file.name, f"the table has more than {MOST_CELLS:,} cells")])
            cells: list[Cell] = [_tidy(_unguarded(cell.strip())) for cell in row]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise invalid(f"{file.name}, row {number}".lstrip(", "), f"broken CSV: {error}") from None


def _tidy(text: str) -> str | None:
    """Some systems save an accent apart from its letter."""
    return unicodedata.normalize("NFC", text.strip()) or None


def _unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and GUARDED_TEXT.match(text) else text


def _workbook_sheets(file: File) -> list[Sheet]:
    # Packed again from parts whose size was measured, as openpyxl trusts what an archive declares.
    parts = {member.name: member.data for member in file.members}
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            has_formulas = any(_FORMULA_ELEMENT.search(data) for data in parts.values())
            grids = _grids(packed, has_formulas)
    except InvalidInput:
        raise
    except Exception as error:  # openpyxl has no one exception for a damaged file
        raise invalid(file.name, f"cannot read the workbook: {error!r:.200}") from None

    def sheet(name: str, lines: list[Line]) -> Sheet:
        return Sheet(name, f"{file.name}, sheet '{name}'".lstrip(", "), lambda _: (lines, None))

    return [sheet(name, lines) for name, lines in grids.items() if lines]


def _grids(packed: BytesIO, has_formulas: bool) -> dict[str, list[Line]]:
    from openpyxl import load_workbook  # slow to load

    def rows(sheet: Any) -> Any:
        sheet.reset_dimensions()  # some writers declare them wrongly
        return sheet.iter_rows()

    values = load_workbook(packed, read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(packed, read_only=True, keep_links=False) if has_formulas else None
    grids: dict[str, list[Line]] = {}
    cells_left = MOST_CELLS
    for sheet in values.worksheets:
        lines = grids[sheet.title] = []
        written = rows(formulas[sheet.title]) if formulas else None
        for number, row in enumerate(rows(sheet), start=1):
            if (cells_left := cells_left - len(row) - 1) < 0:
                raise TooLarge([Fault(sheet.title, f"the workbook has more than {MOST_CELLS:,} cells")])
            cells = [_tidy(cell.value) if type(cell.value) is str else cell.value for cell in row]
            for cell, source in zip(row, next(written), strict=True) if written else ():
                if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                    problem = "the formula has no saved value; open the workbook and save it again"
                    raise invalid(f"sheet '{sheet.title}', cell {source.coordinate}", problem)
            if any(cell is not None for cell in cells):
                lines.append((number, cells))
    return grids
