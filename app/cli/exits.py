"""How a command ends when it cannot do its work."""

from collections.abc import Iterable
from typing import NoReturn

import typer

FAILED, BAD_INPUT = 1, 2


def fail(status: int, *problems: object) -> NoReturn:
    for problem in problems:
        typer.echo(f"error: {problem}", err=True)
    raise typer.Exit(status)


def note(kind: str, lines: Iterable[object]) -> None:
    for line in lines:
        typer.echo(f"{kind}: {line}", err=True)
