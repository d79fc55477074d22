"""gridcommit keys: make, list and revoke API keys."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from app.cli.exits import BAD_INPUT, fail

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

cli = typer.Typer(no_args_is_help=True, help="Manage API keys. Once there is one, every API call needs one.")


@contextmanager
def _transaction() -> "Iterator[Session]":
    from app.cli.installation import load_settings, open_database
    from store.lookup import Conflict, NotFound

    try:
        with open_database(load_settings()).write() as session:
            yield session
    except (Conflict, NotFound) as error:
        fail(BAD_INPUT, error)


@cli.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will hold it.")],
    role: Annotated[Literal["read", "write"], typer.Option(help="A read key changes nothing.")] = "write",
) -> None:
    """Make a key and print it, this once."""
    from store import keys

    if not name.strip() or not name.isprintable():
        fail(BAD_INPUT, "a key's name should be printable, and not blank")
    with _transaction() as session:
        secret = keys.create(session, name, role)
    typer.echo(secret)


@cli.command("list")
def list_() -> None:
    """List the keys, one a line: id, role, state, when made, name."""
    from store import keys

    with _transaction() as session:
        for key in keys.every(session):
            state = "revoked" if key.revoked_at else "active"
            typer.echo(f"{key.id}  {key.role:<5}  {state:<7}  {key.created_at:%Y-%m-%d}  {key.name}")


@cli.command()
def revoke(key: Annotated[str, typer.Argument(help="The key's name or id.")]) -> None:
    """Refuse a key from now on. Revoking the last one leaves the service locked."""
    from store import keys

    with _transaction() as session:
        keys.revoke(session, key)
    typer.echo(f"Revoked {key}.")


@cli.command()
def purge() -> None:
    """Forget the revoked keys. With none left, a service on loopback is open again."""
    from store import keys

    with _transaction() as session:
        forgotten = keys.purge(session)
    typer.echo(f"Forgot {forgotten} revoked key(s).")
