"""Tables to CSV and xlsx. Text stays text: no cell is ever a formula."""

import csv
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from io import BytesIO, StringIO
from typing import Any

from models.formats.notes import invalid
from models.formats.table.sheets import GUARDED_TEXT

Value = str | float | bool | None
XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
LONGEST_SHEET_NAME = 31
_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Grid:
    name: str
    header: list[str]
    rows: list[list[Value]]


def to_csv(grid: Grid) -> bytes:
    """UTF-8. A text that a spreadsheet would run is written after an apostrophe."""
    text = StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_in_csv, grid.header))
    writer.writerows(map(_in_csv, row) for row in grid.rows)
    # Excel needs the mark to read UTF-8, and plain ASCII is better off without it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _in_csv(value: Value) -> Value:
    if isinstance(value, str):
        return f"'{value}" if GUARDED_TEXT.match(value.lstrip()) else value
    if isinstance(value, bool):
        return str(value).lower()
    return _shortest(value)


def _shortest(value: float | None) -> float | None:
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def to_zip(grids: Iterable[Grid]) -> bytes:
    with zipfile.ZipFile(packed := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for grid in grids:
            archive.writestr(f"{grid.name}.csv", to_csv(grid))
    return packed.getvalue()


def to_xlsx(grids: list[Grid]) -> bytes:
    from openpyxl import Workbook  # slow to load
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    for grid in grids:
        if len(grid.rows) >= _MOST_ROWS or len(grid.header) > _MOST_COLUMNS:
            raise invalid(grid.name, "the table is larger than a worksheet can be; take CSV files instead")
    workbook, bold = Workbook(write_only=True), Font(bold=True)
    for grid in grids:
        fits = len(grid.name) <= LONGEST_SHEET_NAME
        sheet = workbook.create_sheet(grid.name if fits else grid.name[: LONGEST_SHEET_NAME - 2])
        sheet.freeze_panes = "B2"
        for number, heading in enumerate(grid.header[:100], start=1):
            texts = (value for row in grid.rows[:200] if isinstance(value := row[number - 1], str))
            width = max(8, len(heading), *map(len, texts))
            sheet.column_dimensions[get_column_letter(number)].width = min(width + 3, 60)
        header = [_in_xlsx(sheet, heading) for heading in grid.header]
        for cell in header:
            cell.font = bold
        sheet.append(header)
        for row in grid.rows:
            sheet.append([_in_xlsx(sheet, value) for value in row])
    workbook.save(saved := BytesIO())
    return saved.getvalue()


def _in_xlsx(sheet: Any, value: Value) -> Any:
    if isinstance(value, str):
        return _typed_cell(sheet, _NOT_IN_XML.sub("\ufffd", value), "s")
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        return _typed_cell(sheet, repr(value), "n")  # openpyxl would drop the 17th digit
    return value


def _typed_cell(sheet: Any, text: str, data_type: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = data_type
    return cell


PACKINGS: dict[str, Callable[[list[Grid]], bytes]] = {"xlsx": to_xlsx, "zip": to_zip}
