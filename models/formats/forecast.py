"""A table of times by buses and plants, as a scenario."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from models.formats.notes import Notes, invalid, some
from models.formats.settings import ReadSettings
from models.formats.source import Source
from models.formats.table import reading
from models.formats.table.reading import Row, key
from models.formats.table.sheets import Sheet
from models.formats.table.timeline import is_time_heading
from models.formats.tables.headings import Names, all_sheets, sheet_names, without_unit
from models.formats.tables.periods import PeriodTable, fit_horizon, is_remark
from models.schema.base import Model, field
from models.schema.faults import InvalidInput, suggestion
from models.schema.horizon import Horizon
from models.schema.parsing import parse
from models.schema.scenario import Scenario

SETTINGS = (*reading.SETTINGS, "time_zone", "step_minutes")
_LOAD, _AVAILABLE = "load_mw", "available_mw"
_ROLES = {"load": _LOAD, "bus": _LOAD, "available": _AVAILABLE, "plant": _AVAILABLE}
_WITH_ROLE = re.compile(r"(load|bus|available|plant)(?:_mw)?( ?: ?|[ _.])(.+)", re.IGNORECASE)


class ImportedForecast(Model):
    scenario: Scenario = field("The scenario.", {"horizon": {"periods": 2}, "load_mw": {"1": [150, 180]}})
    skipped: list[str] = field("What the file holds that is not in the scenario.", [], default=[])
    assumed: list[str] = field("What the file left open, and how it was filled.", [], default=[])


@dataclass(frozen=True)
class Backdrop:
    """What is known beside the table."""

    base: Scenario | None = None
    """Gives all that a forecast does not: reserves, outages, initial state."""
    buses: Sequence[str] | None = None
    plants: Sequence[str] = ()
    name: str | None = None


def read_forecast(source: Source, settings: ReadSettings, backdrop: Backdrop) -> ImportedForecast:
    """Raises InvalidInput."""
    settings.refuse_all_but(SETTINGS, "a forecast")
    source.encoding, notes = settings.encoding, Notes()
    document = backdrop.base.to_document() if backdrop.base else {}
    zone = settings.time_zone or (backdrop.base.horizon.time_zone if backdrop.base else "UTC")
    parse(Horizon, {"time_zone": zone, "periods": 1})
    horizon: dict[str, Any] = {"time_zone": zone}
    if settings.step_minutes:
        horizon["step_minutes"] = settings.step_minutes
    columns = _Columns(backdrop, notes)
    for sheet in _forecast_sheets(source, notes):
        with notes.collecting():
            periods = PeriodTable(sheet, zone, settings.step_minutes, settings, notes)
            fit_horizon(horizon, periods)
            columns.add(periods, sheet_names().get(key(sheet.name)))
    notes.raise_faults()
    if not any(columns.series.values()):
        raise invalid("", "a forecast needs a column of times, and then one for each bus or plant")
    if "start" in horizon and not (settings.time_zone or backdrop.base):
        notes.assume("time_zone=UTC")
    if backdrop.base:
        horizon.setdefault("step_minutes", backdrop.base.horizon.step_minutes)
    for role, series in columns.series.items():
        if kept := [name for name in document.get(role, {}) if name not in series]:
            notes.assume(f"{role} of {some(kept)} is the base scenario's")
        document[role] = document.get(role, {}) | series
    notes.note_files(source)
    document |= {"horizon": horizon, "name": backdrop.name or document.get("name")}
    try:
        scenario = parse(Scenario, document)
    except InvalidInput as error:
        raise InvalidInput(map(notes.with_origin, error.faults)) from None
    return ImportedForecast.model_construct(scenario=scenario, skipped=notes.skipped, assumed=notes.assumed)


def _forecast_sheets(source: Source, notes: Notes) -> list[Sheet]:
    """Those named for load or available power; failing that, those with a column of times."""
    sheets = all_sheets(source)
    named = [sheet for sheet in sheets if sheet_names().get(key(sheet.name)) in (_LOAD, _AVAILABLE)]
    if not named and len(sheets) > 1:
        named = [sheet for sheet in sheets if sheet.has_heading(is_time_heading)]
    for sheet in sheets:
        if named and sheet not in named:
            notes.skip(sheet.place, "not a forecast")
    return named or sheets


class _Columns:
    """Tells loads from plants."""

    def __init__(self, backdrop: Backdrop, notes: Notes) -> None:
        self._backdrop, self._notes = backdrop, notes
        base = backdrop.base
        self._plants = [*backdrop.plants, *(base.available_mw if base else ())]
        buses = backdrop.buses or (base.load_mw if base else ())
        self._known = {_LOAD: Names(buses), _AVAILABLE: Names(self._plants)}
        self.series: dict[str, dict[str, Any]] = {_LOAD: {}, _AVAILABLE: {}}

    def add(self, periods: PeriodTable, sheet_role: str | None) -> None:
        for heading, index in periods.columns.items():
            where = periods.table.where(column=index)
            if is_remark(periods.table.headings[index]):
                self._notes.skip(where, "a remark")
                continue
            with self._notes.collecting():
                role, name = self._meaning(heading, sheet_role if sheet_role in self.series else None, where)
                if role == _LOAD and self._backdrop.buses is not None and not self._known[_LOAD].find(name):
                    raise invalid(where, f"unknown bus '{name}'{suggestion(name, self._backdrop.buses)}")
                if name in self.series[role]:
                    raise invalid(where, f"'{name}' appears twice")
                self.series[role][name] = periods.values(heading, Row.number)
                self._notes.origins[f"{role}.{name}"] = where

    def _meaning(self, heading: str, sheet_role: str | None, where: str) -> tuple[str, str]:
        found = {role: name for role, names in self._known.items() if (name := names.find(heading))}
        if len(found) == 1:
            return next(iter(found.items()))
        if found and not sheet_role:
            raise invalid(
                where, f"both a bus and a plant are so named; write 'load: {heading}' or 'plant: …'"
            )
        name = without_unit(heading)
        if not found and (marked := _WITH_ROLE.fullmatch(name)):
            role = _ROLES[marked[1].lower()]
            # "Bus 1" may be the whole name of a bus that is not known here.
            if (known := self._known[role].find(marked[3])) or ":" in marked[2]:
                return role, known or marked[3]
        if sheet_role:
            return sheet_role, found.get(sheet_role, name)
        if self._backdrop.buses is not None and not self._plants:
            self._notes.assume("a column that names no bus is a plant's available power", name)
            return _AVAILABLE, name
        if not self._plants:
            self._notes.assume("a column is a bus's load, unless `plants` names it", name)
        return _LOAD, name
