"""A cell to the value of a field."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import Any

from models.formats.notes import TooLarge, some
from models.formats.shapes import Shape
from models.formats.table.dates import ORDERS, stamp_in
from models.formats.table.numbers import readings
from models.formats.table.reading import Row, Table, key
from models.formats.table.sheets import MOST_CELLS
from models.formats.tables.layout import LONG_TEXT, SERIES
from models.formats.tables.periods import PeriodTable
from models.formats.tables.texts import LONG_TEXT_MARK, NULL, unquoted
from models.schema.faults import Fault, InvalidInput, suggestion
from models.schema.parsing import load_json

BLANK: Any = object()


class CellReader:
    """Follows a cell to the sheets `series` and `long_text` where it points there."""

    def __init__(self) -> None:
        self.series: PeriodTable | None = None
        self._values_left = MOST_CELLS
        self._long_texts: dict[str, list[str]] = defaultdict(list)

    def add_long_texts(self, table: Table) -> None:
        for row in table.rows:
            self._long_texts[row.text("name")].append(unquoted(row.text("text")))

    def value(self, row: Row, index: int, shape: Shape, unit: str | None = None) -> Any:
        """BLANK leaves the field at its default."""
        cell = row.cell(index)
        if cell == NULL:
            return None
        if cell is None:
            return BLANK
        if shape.kind in ("number", "integer", "flag") and row.lacks_value(index):
            row.table.notes.assume(
                f"'{cell}' leaves a field at its default", row.table.where(row.position, index)
            )
            return BLANK
        if shape.per_period:
            return self._per_period(row, index, shape, unit)
        if shape.is_scalar:
            return self._scalar(row, index, shape, unit)
        text = self._text(row, index)
        if shape.items_in("list").kind == "text" and not text.startswith("["):
            return [name.strip() for name in text.split(";" if ";" in text else ",") if name.strip()]
        try:
            return load_json(text)
        except InvalidInput as error:
            raise row.fault(index, f"should be JSON: {error}") from None

    def _per_period(self, row: Row, index: int, shape: Shape, unit: str | None) -> Any:
        cell, series = row.cell(index), self.series
        if isinstance(cell, str) and not readings(cell) and series and unquoted(cell) in series.columns:
            self._values_left -= len(series.timeline.rows)
            if self._values_left < 0:
                raise TooLarge([Fault(SERIES, f"the cells name more than {MOST_CELLS:,} values in all")])
            return series.values(unquoted(cell), lambda row, i: self._scalar(row, i, shape, unit))
        try:
            if not shape.only_lists:
                return self._scalar(row, index, shape, unit)
            problem = f"should name a column of the sheet '{SERIES}', not '{cell!s:.60}'"
        except InvalidInput as error:
            if not isinstance(cell, str) or readings(cell):
                raise
            problem = f"{error.faults[0].message}, or name a column of the sheet '{SERIES}'"
        raise row.fault(index, problem + suggestion(str(cell), series.columns if series else ()))

    def _scalar(self, row: Row, index: int, shape: Shape, unit: str | None) -> Any:
        if shape.kind == "number":
            return row.share(index) if unit is None or unit.startswith("share") else row.number(index)
        if shape.kind == "integer":
            return row.integer(index)
        if shape.kind == "flag":
            return row.flag(index)
        if shape.kind == "time":
            return _moment(row, index)
        text = unquoted(self._text(row, index))
        return next((choice for choice in shape.choices if key(choice) == key(text)), text)

    def _text(self, row: Row, index: int) -> str:
        text: str = row.text(index)
        if not text.startswith(LONG_TEXT_MARK):
            return text
        # Taken once only, or a small file could name a long text in every cell.
        if not (pieces := self._long_texts.pop(text.removeprefix(LONG_TEXT_MARK), None)):
            raise row.fault(index, f"the sheet '{LONG_TEXT}' has no such text, or another cell took it")
        return "".join(pieces)


def _moment(row: Row, index: int) -> str:
    cell, order = row.cell(index), row.table.settings.date_order
    try:
        return datetime.fromisoformat(str(cell)).isoformat()
    except ValueError:
        moments = set()
    for candidate in [order] if order else ORDERS:
        try:
            stamp = stamp_in(cell, candidate)
        except (ValueError, OverflowError):
            continue
        if stamp.day:
            midnight = datetime.combine(stamp.day, time(), stamp.offset)
            moments.add((midnight + (stamp.clock or timedelta())).isoformat())
    if len(moments) > 1:
        raise row.fault(index, f"'{cell}' can be any of {some(sorted(moments))}; set `date_order`")
    if not moments:
        raise row.fault(index, f"should be a time such as 2026-07-06 00:00, not '{cell!s:.60}'")
    return moments.pop()
