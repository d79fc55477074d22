"""The literal assignments of a MATLAB file. Nothing is ever run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from models.formats.notes import Notes, invalid
from models.schema.base import LARGEST
from models.schema.faults import InvalidInput

_STRING = r"'(?:[^'\n]|'')*+'|\"[^\"\n]*\""
_STRING_OR_ASIDE = re.compile(rf"{_STRING}|[%#][^\n]*|\.\.\.[^\n]*\n?")
_BLOCK_MARK = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)
_GAP = re.compile(r"[\s;,]*")
_END = r"[^\S\n]*+(?=[;,\n]|\Z)"
_FUNCTION = re.compile(r"function\b\s*(?:(\w+)\s*=)?[^\n;]*")
_CLOSING = re.compile(r"(?:(?:return|end|endfunction)\b[\s;,]*)+\Z")
_NUMBER = r"[-+]?[\d.]++(?:[eE][-+]?\d+)?"
_LITERAL = rf"\[[^\[\]=]*+\]|\{{(?:{_STRING}|[^{{}}'\"=])*+\}}|{_STRING}|{_NUMBER}"
_ASSIGNMENT = re.compile(rf"([A-Za-z][\w.]*+)\s*=\s*({_LITERAL}){_END}")
_CELL = re.compile(rf"{_STRING}|[;\n]")
# Stands for a line end that "..." joined: white space to a row, and still a line to a message.
_JOINED = "\f"


@dataclass(frozen=True)
class MatrixRow:
    """Columns are counted from 1, as in MATPOWER's manual."""

    matrix: str
    position: int
    line: int
    values: list[float]

    def fault(self, message: str) -> InvalidInput:
        return invalid(f"{self.matrix}, row {self.position} (line {self.line})", message)

    def raw(self, column: int) -> float:
        """Zero past the row's end."""
        return self.values[column - 1] if column <= len(self.values) else 0.0

    def number(self, column: int) -> float:
        if not abs(value := self.raw(column)) <= LARGEST:
            raise self.fault(f"column {column} should be a finite number, not {value}")
        return value

    def limit(self, column: int) -> float | None:
        """Zero and infinity both mean no limit."""
        return None if self.raw(column) in (0, float("inf")) else self.number(column)

    def label(self, column: int) -> str:
        if not (value := self.number(column)).is_integer():
            raise self.fault(f"column {column} should be a whole number, not {value:g}")
        return str(int(value))


@dataclass(frozen=True)
class Literal:
    name: str
    line: int
    text: str

    @property
    def is_empty(self) -> bool:
        return not self.text.strip("[]{}; \t\n")

    def rows(self, least_columns: int, ragged: bool = False) -> list[MatrixRow]:
        rows: list[MatrixRow] = []
        line = self.line
        for text in self.text.strip("[]").replace(",", " ").split("\n"):
            for words in filter(None, map(str.split, text.split(";"))):
                rows.append(row := MatrixRow(self.name, len(rows) + 1, line, []))
                try:
                    row.values.extend(map(float, words))
                except ValueError:
                    column = len(row.values) + 1
                    raise row.fault(
                        f"column {column} should be a number, not '{words[column - 1]:.40}'"
                    ) from None
                if len(words) < least_columns:
                    raise row.fault(f"has {len(words)} columns, but needs {least_columns}")
                if not ragged and len(words) != len(rows[0].values):
                    raise row.fault(f"has {len(words)} columns, but row 1 has {len(rows[0].values)}")
            line += 1 + text.count(_JOINED)
        return rows

    def texts(self) -> list[list[str]]:
        """The rows of a cell array of strings."""
        rows: list[list[str]] = [[]]
        for cell in _CELL.findall(self.text):
            if cell in ";\n":
                rows.append([])
            else:
                rows[-1].append(cell[1:-1].replace("''", "'").strip())
        return [row for row in rows if row]


def literals_in(text: str, notes: Notes) -> dict[str, Literal]:
    """By field of the case's struct. Any statement but a literal assignment is refused."""
    text = _STRING_OR_ASIDE.sub(_without_aside, "".join(_outside_block_comments(text.replace(_JOINED, " "))))
    literals: dict[str, Literal] = {}
    prefix = "mpc."
    position, line, counted = 0, 1, 0
    while (position := _GAP.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", counted, position) + text.count(_JOINED, counted, position)
        counted = position
        if not literals and (header := _FUNCTION.match(text, position)):
            # Version 1 returns plain variables.
            prefix, position = f"{header[1]}." if header[1] else "", header.end()
        elif assignment := _ASSIGNMENT.match(text, position):
            name, position = assignment[1], assignment.end()
            if name.startswith(prefix):
                literals[name.removeprefix(prefix)] = Literal(name, line, assignment[2])
            else:
                notes.skip(name, "a variable that is no part of the case")
        elif _CLOSING.match(text, position):
            break
        else:
            raise _not_a_literal(text[position : position + 200].partition("\n")[0], line)
    return literals


def _not_a_literal(statement: str, line: int) -> InvalidInput:
    shown = " ".join(statement.split())[:80]
    if re.fullmatch(r"[\w.]+ ?= ?[\[{][^\]}]*", shown):
        return invalid(
            f"line {line}", f"the table that begins '{shown}' is not closed, or is followed by code"
        )
    return invalid(
        f"line {line}",
        f"'{shown}' is MATLAB code, which is never run, and which may change the tables (their units, say); "
        "load the case in MATPOWER and write it out with savecase",
    )


def _without_aside(match: re.Match[str]) -> str:
    return {"%": "", "#": "", ".": _JOINED}.get(match[0][0], match[0])


def _outside_block_comments(text: str) -> Iterator[str]:
    depth, start = 0, 0
    for mark in _BLOCK_MARK.finditer(text) if "%{" in text else ():
        piece, start = text[start : mark.start()], mark.start()
        yield "\n" * piece.count("\n") if depth else piece
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    yield "" if depth else text[start:]
