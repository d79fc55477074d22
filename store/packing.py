"""Documents are stored as gzipped JSON: a tenth of the size, and fit to send as they are."""

import gzip
import json
from dataclasses import dataclass
from typing import Any, Self

from models.schema.base import Model
from models.schema.result import Result


def pack(model: Model) -> bytes:
    return gzip.compress(model.model_dump_json(exclude_none=True).encode(), compresslevel=3, mtime=0)


def unpack_text(content: bytes) -> bytes:
    return gzip.decompress(content)


def unpack(content: bytes) -> Any:
    return json.loads(unpack_text(content))


@dataclass(frozen=True)
class PackedResult:
    """A result, and the few figures of it that a run's status shows."""

    content: bytes
    has_schedule: bool
    outcome: str
    objective: float | None
    bound: float | None
    gap: float | None
    costs: dict[str, float]

    @classmethod
    def of(cls, result: Result) -> Self:
        figures = (result.outcome, result.objective, result.bound, result.gap, result.costs)
        return cls(pack(result), result.schedule is not None, *figures)

    def unpacked(self) -> Result:
        return Result.model_validate(unpack(self.content))
