"""A case as a workbook, or as CSV files, with a sheet for each kind of thing."""

from collections import defaultdict
from typing import Any

from models.case import Case
from models.formats.notes import Notes, invalid, some
from models.formats.settings import ReadSettings
from models.formats.source import Source
from models.formats.table import reading
from models.formats.table.reading import Row, Table, key
from models.formats.tables import layout
from models.formats.tables.cells import BLANK, CellReader
from models.formats.tables.headings import Fields, Names, sheets_by_name
from models.formats.tables.layout import Column, Path, SheetPlan, columns_of, sheet_plans
from models.formats.tables.periods import PeriodTable, fit_horizon, is_remark
from models.formats.tables.texts import unquoted
from models.schema.faults import suggestion
from models.schema.horizon import Horizon
from models.schema.parsing import parse

SETTINGS = reading.SETTINGS
_RUNNING_COSTS = {"no_load_cost_per_h", "cost_per_mwh", "quadratic_cost_per_mw2h", "cost_curve"}
Document = dict[str, Any]
Field = tuple[Column, str | None]


def read(source: Source, settings: ReadSettings, notes: Notes) -> Document:
    return _Reader(source, settings, notes).document()


def _within(document: Document, path: Path, where: str) -> Document:
    for step in path:
        document = document.setdefault(step, {})
        if not isinstance(document, dict):
            raise invalid(where, f"'{step}' is also given whole, in a cell")
    return document


def _put(document: Document, path: Path, value: Any, where: str) -> None:
    holder = _within(document, path[:-1], where)
    if path[-1] in holder and not (value == {} and isinstance(holder[path[-1]], dict)):
        raise invalid(where, f"'{'.'.join(path)}' is given twice")
    holder.setdefault(path[-1], value)


class _Reader:
    def __init__(self, source: Source, settings: ReadSettings, notes: Notes) -> None:
        self._settings, self._notes = settings, notes
        self._sheets = sheets_by_name(source, notes)
        self._cells = CellReader()
        self._document: Document = {}
        self._named: dict[str, dict[str, Document]] = defaultdict(dict)
        self._listed: dict[Path, list[tuple[float, str, Document]]] = defaultdict(list)

    def document(self) -> Document:
        if "buses" not in self._sheets:
            found = some(list(self._sheets), 20) or "none that a case has"
            raise invalid("", f"the sheet 'buses' (or buses.csv) is missing; the sheets found are {found}")
        if layout.LONG_TEXT in self._sheets:
            self._cells.add_long_texts(self._table(layout.LONG_TEXT, Fields([]), "name", "text"))
        # The horizon says how to read the times of the series, to which the other settings may point.
        settings = self._case_rows()
        self._fill([(row, field) for row, field in settings if "horizon" in field[0].path])
        self._notes.raise_faults()
        if layout.SERIES in self._sheets:
            self._cells.series = self._period_table(layout.SERIES)
        self._fill([(row, field) for row, field in settings if "horizon" not in field[0].path])
        for plan in sorted(sheet_plans(), key=lambda plan: plan.form == "by_period"):
            if plan.name in self._sheets:
                with self._notes.collecting():
                    self._by_period(plan) if plan.form == "by_period" else self._rows(plan)
        for path, items in self._listed.items():
            items.sort(key=lambda item: item[0])
            _put(self._document, path, [item for _, _, item in items], items[0][1])
            self._notes.origins |= {f"{'.'.join(path)}[{i}]": where for i, (_, where, _) in enumerate(items)}
        if (series := self._cells.series) and series.untaken():
            self._notes.skip(
                f"{series.table.where()}, columns {some(series.untaken())}", "no cell names them"
            )
        self._note_free_units()
        return self._document

    def _note_free_units(self) -> None:
        """A forgotten cost puts its unit first in the merit order, and nothing else would show it."""
        for name, unit in self._named["units"].items():
            day = self._named["scenario_units"].get(name, {})
            if _RUNNING_COSTS.isdisjoint(unit) and "cost_curves" not in day:
                self._notes.assume("a unit with no running cost runs for free", name)

    def _table(self, name: str, fields: Fields, *others: str | None) -> Table:
        keys = {key(other) for other in others if other}
        sheet = self._sheets[name]
        return Table(
            sheet, lambda text: key(text) in keys or bool(fields.find(text)), self._settings, self._notes
        )

    def _case_rows(self) -> list[tuple[Row, Field]]:
        if layout.CASE not in self._sheets:
            return []
        fields, found = Fields(columns_of(Case)), []
        for row in self._table(layout.CASE, Fields([]), "field", "value").rows:
            with self._notes.collecting():
                heading = row.text("field")
                if field := fields.find(heading):
                    found.append((row, field))
                elif not is_remark(heading):
                    raise row.fault("field", fields.unknown(heading))
        return found

    def _fill(self, settings: list[tuple[Row, Field]]) -> None:
        for row, field in settings:
            self._notes.origins[field[0].heading] = row.table.where(row.position)
            self._take(self._document, row, row.table.index("value"), field)

    def _take(self, document: Document, row: Row, index: int, field: Field) -> None:
        column, name = field
        with self._notes.collecting():
            shape = column.shape if name is None else column.shape.items_in("dict")
            if (value := self._cells.value(row, index, shape, column.unit)) is not BLANK:
                path = column.path if name is None else (*column.path, name)
                _put(document, path, value, row.table.where(row.position, index))

    def _period_table(self, name: str) -> PeriodTable:
        horizon = _within(self._document, ("scenario", "horizon"), self._sheets[name].place)
        given = {
            field: horizon[field] for field in ("start", "time_zone", "step_minutes") if field in horizon
        }
        parse(Horizon, {"start": given.pop("start", None), "periods": 1})
        known: Horizon = parse(Horizon, given | {"periods": 1})
        step = known.step_minutes if "step_minutes" in given else None
        periods = PeriodTable(self._sheets[name], known.time_zone, step, self._settings, self._notes)
        fit_horizon(horizon, periods)
        if not periods.timeline.rows and horizon.keys().isdisjoint(("periods", "days")):
            cause = f"{periods.table.where()} has no row for a period"
            self._notes.origins["scenario.horizon.periods"] = cause
        return periods

    def _by_period(self, plan: SheetPlan) -> None:
        periods = self._period_table(plan.name)
        owners = [p.name for p in sheet_plans() if p.kind] if plan.name == "available_mw" else ["buses"]
        known = Names(name for sheet in owners for name in self._named[sheet])
        for heading, index in periods.columns.items():
            name, where = known.find(heading) or heading, periods.table.where(column=index)
            self._notes.origins[f"{plan.column.heading}.{name}"] = where
            if is_remark(periods.table.headings[index]):
                self._notes.skip(where, "a remark")
                continue
            with self._notes.collecting():
                _put(self._document, (*plan.column.path, name), periods.values(heading, Row.number), where)

    def _rows(self, plan: SheetPlan) -> None:
        known, position = Fields(plan.columns), layout.POSITION if plan.kind else None
        table = self._table(plan.name, known, plan.key_heading, position)
        special = [
            table.index(heading) for heading in (plan.key_heading, position) if heading and heading in table
        ]
        fields = {}
        for index in table.filled_columns():
            heading, where = table.headings[index], table.where(table.header_row, index)
            if index in special:
                continue
            if field := known.find(heading):
                fields[index] = field
            elif is_remark(heading):
                self._notes.skip(where, "a remark")
            else:
                self._notes.refuse(where, known.unknown(heading) if heading else "has values but no heading")
        for row in table.rows:
            item: Document = {"kind": plan.kind} if plan.kind else {}
            for index, field in fields.items():
                self._take(item, row, index, field)
            with self._notes.collecting():
                self._place(plan, row, item)

    def _place(self, plan: SheetPlan, row: Row, item: Document) -> None:
        where, path = row.table.where(row.position), plan.column.path
        name = unquoted(row.text(plan.key_heading)) if plan.key_heading else str(item.get("name"))
        if plan.parent:
            owners = self._named[plan.parent.name]
            if name not in owners:
                problem = f"the sheet '{plan.parent.name}' has no '{name}'{suggestion(name, owners)}"
                raise row.fault(plan.key_heading or 0, problem)
            items = _within(owners[name], path[:-1], where).setdefault(path[-1], [])
            if not isinstance(items, list):
                raise invalid(where, f"'{plan.column.heading}' is also given whole, in a cell")
            items.append(item)
            return
        self._named[plan.name][name] = item
        if plan.form == "by_name":
            if name in _within(self._document, path, where):
                raise invalid(where, f"'{name}' appears twice")
            _put(self._document, (*path, name), item, where)
            self._notes.origins[f"{plan.column.heading}.{name}"] = where
        else:
            position = row.number(layout.POSITION, float("inf")) if plan.kind else 0
            self._listed[path].append((position, where, item))
