"""The tables of one import."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from models.formats.notes import Notes, invalid
from models.formats.settings import ReadSettings
from models.formats.source import Source
from models.formats.table.reading import Row, Table, read_table

T = TypeVar("T")


class Folder:
    def __init__(self, source: Source, settings: ReadSettings, notes: Notes) -> None:
        self.source, self.settings, self.notes = source, settings, notes
        self._read: list[Table] = []

    def table(self, name: str, headings: Sequence[str]) -> Table | None:
        """None where there is no such file; one that is there must have all of `headings`."""
        file = self.source.find(name)
        if file is None:
            return None
        table = read_table(file, headings, self.settings, self.notes)
        for heading in headings:
            table.index(heading)
        return table

    def each(
        self, name: str, headings: Sequence[str], read: Callable[[Row], T], required: bool = True
    ) -> list[T]:
        """Read every row. A faulty one is reported and left out."""
        table, found = self.table(name, headings), []
        if table is None:
            if required:
                raise invalid(name, f"the file is missing: RTS-GMLC's SourceData folder has a {name}")
            return []
        self._read.append(table)
        for row in table.rows:
            with self.notes.collecting():
                found.append(read(row))
        return found

    def skip_unread(self) -> None:
        for table in self._read:
            table.skip_unread("not used")
