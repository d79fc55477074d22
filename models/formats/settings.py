"""What a file leaves open and its reader can be told."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from models.schema.base import LARGEST, Model, Name, field
from models.schema.parsing import parse

# Not strict, as settings arrive as text from a query string or a command line.
Amount = Annotated[float, Field(ge=0, le=LARGEST)]


class ReadSettings(Model):
    """A setting that the format has no use for is an error."""

    encoding: Name | None = field(
        "Code page of text that is not Unicode; by default Windows-1252.", "cp1250", default=None
    )
    decimal: Literal["point", "comma"] | None = field(
        "Tables: the decimal mark, where the file does not show it.", "comma", default=None
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = field(
        "Tables: how to read 01/02/2026, where the file does not show it.", "dmy", default=None
    )
    day: date | None = field("RTS-GMLC: the first day to read.", "2020-07-06", default=None)
    days: int | None = field("RTS-GMLC: how many days to read.", 1, unit="d", default=None, ge=1, le=366)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"abcd".decode(name or "utf-8", errors="ignore")
        except (LookupError, UnicodeError):
            raise ValueError("should be a text encoding such as cp1250") from None
        return name

    @property
    def given(self) -> set[str]:
        return {name for name in self.model_fields_set if getattr(self, name) is not None}


def parse_settings(given: ReadSettings | Mapping[str, Any] | None) -> ReadSettings:
    if isinstance(given, ReadSettings):
        return given
    settings: ReadSettings = parse(ReadSettings, dict(given)) if given else ReadSettings.model_construct()
    return settings
