"""The periods that a table's rows stand for."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from models.formats.notes import invalid
from models.formats.table.dates import ORDERS, Stamp, stamp_in
from models.formats.table.reading import Row, Table, key, text_of
from models.schema.faults import InvalidInput

_TIME_HEADING = re.compile(
    r"(local|utc|delivery|operating|opr|trade|market)?"
    r"(year|month|day|date|dt|datum|datetime|time|timestamp|zeit|uhrzeit|hour|hr|he|hb|period|interval|start|end)"
    r"(end|ending|start|starting|beginning|time|date)?(local|utc|gmt)?"
)
_ENDING = re.compile(r"^he$|end")
_COUNT = re.compile(r"(?:he|hb|h|t|hour)?\s*(\d{1,6})(?:[.,]0+)?\*?", re.IGNORECASE)
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)
_LEAST_SERIAL_DATE = 20_000
_ANY_DAY = date(2001, 1, 1)


def is_time_heading(text: str) -> bool:
    return not text.startswith('"') and bool(_TIME_HEADING.fullmatch(key(text)))


@dataclass(frozen=True)
class Timeline:
    rows: list[Row]
    """In order of time."""
    start: datetime | None = None
    step_minutes: int | None = None


def time_columns(table: Table) -> list[int]:
    """The leading columns that are headed as times; failing that, the first."""
    filled = table.filled_columns()
    leading: list[int] = []
    for index in filled:
        heading = key(table.headings[index])
        repeated = any(key(table.headings[other]) == heading for other in leading)
        if is_time_heading(table.headings[index]) and not repeated:
            leading.append(index)
        elif leading:
            break
    return leading or filled[:1]


def read_timeline(table: Table, rows: list[Row], zone: ZoneInfo, step_minutes: int | None) -> Timeline:
    """`step_minutes` is the length of a numbered period, where that is known."""
    if not rows:
        raise invalid(table.where(), "the table has no rows")
    first = time_columns(table)[0]
    if re.match(r"\d", table.headings[first]):
        problem = "the table has no header: a row such as 'time, bus 1, bus 2' should come first"
        raise invalid(table.where(table.header_row), problem)
    orders = [table.settings.date_order] if table.settings.date_order else ORDERS
    readings, errors = [], []
    for order in orders:
        reader = _Reader(table, rows, zone, step_minutes, order)
        try:
            readings.append(reader.timeline())
        except InvalidInput as error:
            errors.append((reader.rows_parsed, error))
    if not readings:
        raise max(errors, key=lambda pair: pair[0])[1]
    if len(starts := list(dict.fromkeys(reading.start for reading in readings))) > 1:
        days = " or ".join(f"{start:%d %B %Y}" for start in starts)
        problem = f"the date can be {days}; set `date_order` to dmy or mdy"
        raise rows[0].fault(first, problem)
    return readings[0]


class _Reader:
    """Reads the time columns under one order of day and month."""

    def __init__(self, table: Table, rows: list[Row], zone: ZoneInfo, step: int | None, order: str) -> None:
        self.table, self.rows, self.zone, self.step, self.order = table, rows, zone, step, order
        self.rows_parsed = 0
        columns = {key(table.headings[index]): index for index in time_columns(table)}
        by_parts = {"year", "month", "day"} <= columns.keys()
        self.day_parts = [columns.pop(part) for part in ("year", "month", "day")] if by_parts else []
        counted = [i for i in columns.values() if _COUNT.fullmatch(text_of(rows[0].cell(i)))]
        counted = [i for i in counted if self._count(rows[0], i) < _LEAST_SERIAL_DATE]
        self.stamp_columns = [index for index in columns.values() if index not in counted]
        self.count_column = counted[-1] if counted else None
        self.column = (counted or self.stamp_columns or self.day_parts)[-1]

    def _count(self, row: Row, index: int) -> int:
        if not (match := _COUNT.fullmatch(text_of(row.cell(index)))):
            raise row.fault(index, f"should be the number of an hour or period, not '{row.text(index):.60}'")
        return int(match[1])

    def _stamp(self, row: Row) -> tuple[Stamp, int | None]:
        """The row's moment, and the column that gave its time of day."""
        day, clock, offset, clock_column = None, None, None, None
        if self.day_parts:
            try:
                day = stamp_in("-".join(str(row.integer(index)) for index in self.day_parts), "ymd").day
            except ValueError:
                raise row.fault(self.day_parts[-1], "the year, month and day make no date") from None
        for index in self.stamp_columns:
            written = row.text(index)
            try:
                stamp = stamp_in(row.cell(index), self.order)
            except (ValueError, OverflowError):
                problem = f"should be a time such as 2026-07-06 13:00, not '{written:.60}'"
                raise row.fault(index, problem) from None
            day = day or stamp.day
            # A spreadsheet's date is a midnight, which a column of times of day refines.
            if stamp.clock is not None and (clock is None or (not clock and stamp.day is None)):
                clock, offset, clock_column = stamp.clock, stamp.offset, index
        self.rows_parsed += 1
        return Stamp(day, clock, offset), clock_column

    def timeline(self) -> Timeline:
        stamps, clock_columns = zip(*map(self._stamp, self.rows), strict=True)
        for row, stamp in zip(self.rows, stamps, strict=True):
            if (stamp.day is None) != (stamps[0].day is None):
                raise row.fault(self.column, "some rows have a date and some have none")
        timed = any(stamp.clock for stamp in stamps) or (self.count_column is None and len(stamps) == 1)
        if timed:
            return self._by_clock(
                list(stamps), next((i for i in clock_columns if i is not None), self.column)
            )
        if self.count_column is None:
            raise self.rows[0].fault(self.column, "the rows give no hour or time of day")
        counts = [self._count(row, self.count_column) for row in self.rows]
        return self._by_count_alone(counts) if stamps[0].day is None else self._by_day(list(stamps), counts)

    def _heading(self, index: int) -> str:
        return key(self.table.headings[index])

    def _counted_step(self) -> int | None:
        return 60 if re.search("hour|hr|^h[eb]?$", self._heading(self.column)) else None

    def _by_count_alone(self, counts: list[int]) -> Timeline:
        if (first := min(counts)) > 1:
            raise self.rows[counts.index(first)].fault(self.column, f"the count begins at {first}, not at 1")
        if (
            self._counted_step()
            and len(counts) > 24
            and counts == [first + t % 24 for t in range(len(counts))]
        ):
            return Timeline(self.rows, None, 60)
        ordered = sorted(zip(counts, self.rows, strict=True), key=lambda pair: pair[0])
        for (before, _), (count, row) in pairwise(ordered):
            if count != before + 1:
                problem = (
                    f"{count} appears twice" if count == before else f"the row for {before + 1} is missing"
                )
                raise row.fault(self.column, problem)
        return Timeline([row for _, row in ordered], None, self._counted_step())

    def _by_day(self, stamps: list[Stamp], counts: list[int]) -> Timeline:
        heading = self._heading(self.column)
        first = 0 if 0 in counts or re.search("beginning|start|^hb$", heading) else 1
        per_day = max(counts) + 1 - first
        whole_days = 1440 // per_day if per_day in (48, 96, 144, 288) else 60
        step = timedelta(minutes=self._counted_step() or self.step or whole_days)
        clocks = [(count - first) * step for count in counts]
        midnights = [datetime.combine(stamp.day or _ANY_DAY, time(), self.zone) for stamp in stamps]
        # On the day of a clock change, some count the hours that pass and some follow the clock.
        elapsed = [
            midnight.astimezone(UTC) + clock for midnight, clock in zip(midnights, clocks, strict=True)
        ]
        try:
            return self._evenly_spaced(elapsed, step)
        except InvalidInput:
            by_wall = [Stamp(stamp.day, clock) for stamp, clock in zip(stamps, clocks, strict=True)]
            return self._evenly_spaced(self._moments(by_wall, self.zone), step)

    def _by_clock(self, stamps: list[Stamp], column: int) -> Timeline:
        self.column = column
        heading = self._heading(column)
        ending = bool(_ENDING.search(heading)) or any(stamp.clock == _DAY for stamp in stamps)
        if dateless := stamps[0].day is None:
            stamps = _on_following_days(stamps)
        in_utc = dateless or bool(re.search("utc|gmt", heading))
        zone = ZoneInfo("UTC") if in_utc else self.zone
        walls = sorted({_wall(stamp).replace(tzinfo=stamp.offset or UTC) for stamp in stamps})
        step = min((b - a for a, b in pairwise(walls)), default=timedelta(minutes=self.step or 60))
        try:
            timeline = self._evenly_spaced(self._moments(stamps, zone), step, ending)
        except InvalidInput:
            if not ending:
                raise
            # Where the clocks change, some name a period's end by the clock that it began on.
            starts = [replace(stamp, clock=(stamp.clock or timedelta()) - step) for stamp in stamps]
            timeline = self._evenly_spaced(self._moments(starts, zone), step)
        if ending:
            self.table.notes.assume("each time is the end of its period", self.table.where(column=column))
        return replace(timeline, start=None) if dateless else timeline

    def _moments(self, stamps: list[Stamp], zone: ZoneInfo) -> list[datetime]:
        moments, seen = [], set()
        for row, stamp in zip(self.rows, stamps, strict=True):
            wall = _wall(stamp)
            local = wall.replace(tzinfo=stamp.offset or zone, fold=int(wall in seen))
            seen.add(wall)
            moments.append(local.astimezone(UTC))
            if moments[-1].astimezone(local.tzinfo).replace(tzinfo=None) != wall:
                raise row.fault(self.column, f"the clocks in {zone} skip {wall:%Y-%m-%d %H:%M}")
        return moments

    def _evenly_spaced(self, moments: list[datetime], step: timedelta, ending: bool = False) -> Timeline:
        starts = [moment - step for moment in moments] if ending else moments
        ordered = sorted(zip(starts, self.rows, strict=True), key=lambda pair: pair[0])
        hint = "; if the clocks change then, set `time_zone`" if self.zone.key == "UTC" else ""
        for (before, _), (moment, row) in pairwise(ordered):
            if moment == before:
                raise row.fault(self.column, f"this time appears twice{hint}")
            if moment - before != step:
                missing = (before + step).astimezone(self.zone)
                raise row.fault(self.column, f"the period that starts at {missing:%H:%M} is missing{hint}")
        if not timedelta(minutes=5) <= step <= _HOUR or step.seconds % 60:
            raise ordered[-1][1].fault(self.column, f"rows are {step} apart; a period lasts 5 to 60 minutes")
        start = ordered[0][0].astimezone(self.zone)
        return Timeline([row for _, row in ordered], start, step.seconds // 60)


def _wall(stamp: Stamp) -> datetime:
    return datetime.combine(stamp.day or _ANY_DAY, time()) + (stamp.clock or timedelta())


def _on_following_days(stamps: list[Stamp]) -> list[Stamp]:
    """Times of day with no date pass midnight where they fall back by half a day or more."""
    day, dated = _ANY_DAY, []
    for before, stamp in pairwise([stamps[0], *stamps]):
        if (before.clock or timedelta()) - (stamp.clock or timedelta()) >= _DAY / 2:
            day += _DAY
        dated.append(Stamp(day, stamp.clock, stamp.offset))
    return dated
