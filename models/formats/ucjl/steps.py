"""UnitCommitment.jl's time steps. It states costs, penalties and ramps by the step, and we by the hour."""

from dataclasses import dataclass
from typing import Any

from models.formats.record import REQUIRED, Record
from models.schema.horizon import MOST_PERIODS

_LENGTHS = {"Time horizon (min)": 1, "Time horizon (h)": 60, "Time (h)": 60}


@dataclass(frozen=True)
class Steps:
    count: int
    minutes: int

    @classmethod
    def of(cls, parameters: Record) -> "Steps":
        minutes = parameters.integer("Time step (min)", 60)
        if not 5 <= minutes <= 60 or 60 % minutes:
            raise parameters.fault("Time step (min)", f"should divide 60 and be at least 5, not {minutes}")
        given = {key: parameters.number(key) * scale for key, scale in _LENGTHS.items() if key in parameters}
        if len(set(given.values())) != 1:
            raise parameters.fault(
                "Time horizon (h)", "give one of 'Time horizon (h)' and 'Time horizon (min)'"
            )
        key, length = given.popitem()
        count = round(length / minutes)
        if abs(count * minutes - length) > 1e-3 or not 1 <= count <= MOST_PERIODS:
            raise parameters.fault(key, f"should be from 1 to {MOST_PERIODS} whole steps of {minutes} min")
        return cls(count, minutes)

    @property
    def per_hour(self) -> int:
        return 60 // self.minutes

    def series(self, record: Record, key: str, default: Any = REQUIRED) -> Any:
        return record.series(key, self.count, default)

    def hourly(self, record: Record, key: str, default: Any = REQUIRED) -> Any:
        """A series of amounts by the step, as amounts by the hour."""
        value = self.series(record, key, default)
        return [item * self.per_hour for item in value] if isinstance(value, list) else value * self.per_hour

    def constant(self, record: Record, key: str, default: float) -> float:
        given = self.series(record, key, default)
        values = set(given) if isinstance(given, list) else {given}
        if len(values) > 1:
            raise record.fault(key, f"'{key}' cannot be modelled: it may not vary from step to step")
        return float(values.pop())

    def flags(self, record: Record, key: str, default: bool | None) -> Any:
        """One flag, or a list with one a step. Where the default is None, so may an entry be."""
        value = record.raw(key, default)
        items = value if isinstance(value, list) else [value]
        if any(type(item) is not bool and item is not default for item in items):
            raise record.fault(key, f"should hold true or false, not {value!r:.60}")
        if isinstance(value, list) and len(value) != self.count:
            raise record.fault(key, f"has {len(value)} values, but the horizon has {self.count} periods")
        return items[0] if len(set(items)) == 1 else value

    def spread(self, series: Any) -> list[Any]:
        return series if isinstance(series, list) else [series] * self.count
