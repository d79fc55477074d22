"""Egret's values: any number may be a time series."""

from typing import Any

import numpy as np

from models.formats.record import REQUIRED, Record
from models.schema.base import Floats, expand

Document = dict[str, Any]


class Element:
    """A record, with the horizon that its time series must cover."""

    def __init__(self, name: str, record: Record, periods: int) -> None:
        self.name, self.record, self.periods = name, record, periods

    def by_period(self, key: str) -> list[Any] | None:
        """The values of a time series; None for anything else."""
        raw = self.record.raw(key, None)
        if not isinstance(raw, dict) or raw.get("data_type") != "time_series":
            return None
        values = raw.get("values")
        if not isinstance(values, list):
            raise self.record.fault(key, "a time series should have a list of 'values'")
        if len(values) != self.periods:
            raise self.record.fault(key, f"has {len(values)} values, but 'time_keys' has {self.periods}")
        return values

    def series(self, key: str, default: Any = REQUIRED) -> Any:
        """One number, or a list with one a period."""
        if self.by_period(key) is None:
            return self.record.number(key, default)
        series = self.record.record(key)
        series.raw("data_type")
        return series.numbers("values")

    def array(self, key: str, default: Any = REQUIRED) -> Floats:
        return expand(self.series(key, default), self.periods)

    def statuses(self, key: str) -> list[str] | None:
        """1, 0 and null as 'on', 'off' and 'free'; None where all are free."""
        values = self.by_period(key) or [self.record.raw(key, None)] * self.periods
        if any(value not in (0, 1, None) for value in values):
            raise self.record.fault(key, "should be 0, 1 or null, or a time series of those")
        statuses = ["free" if value is None else "on" if value else "off" for value in values]
        return statuses if set(statuses) != {"free"} else None

    def in_service(self) -> list[bool] | None:
        """False during a planned outage; None if there is none."""
        outages = self.statuses("planned_outage") or []
        return [status != "on" for status in outages] if "on" in outages else None


def compact(array: Any) -> Any:
    """One number where all periods agree, and otherwise a list."""
    values = np.atleast_1d(array).tolist()
    return values[0] if len(set(values)) == 1 else values


def stated(document: Document) -> Document:
    return {key: value for key, value in document.items() if value is not None}
