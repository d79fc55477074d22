"""Finding one row by its id, and paging through many."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Select, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from store.tables import Resource, Submission

_ID = re.compile(r"[0-9a-f]{16}")
Row = TypeVar("Row")
ResourceRow = TypeVar("ResourceRow", bound=Resource)
SubmissionRow = TypeVar("SubmissionRow", bound=Submission)


class NotFound(LookupError):
    def __str__(self) -> str:
        noun, id_ = self.args
        return f"there is no {noun} {id_!r:.80}"


class Conflict(Exception):
    """The request is sound, but the resource is not in a state to take it."""


def find(
    session: Session, table: type[ResourceRow], noun: str, id_: str, *, lock: bool = False
) -> ResourceRow:
    query = select(table).where(table.id == id_)
    if lock:
        query = query.with_for_update().execution_options(populate_existing=True)
    row = session.scalar(query) if _ID.fullmatch(id_) else None
    if row is None:
        raise NotFound(noun, id_)
    return row


def submitted_with(session: Session, table: type[SubmissionRow], key: str) -> SubmissionRow | None:
    return session.scalar(select(table).where(table.idempotency_key == key))


@dataclass(frozen=True)
class Paging:
    limit: int
    before: int | None = None


@dataclass(frozen=True)
class Rows(Generic[Row]):
    rows: Sequence[Row]
    next_before: int | None


def newest_first(
    session: Session, query: Select[Any], order: InstrumentedAttribute[int], paging: Paging
) -> Rows[Any]:
    """A page by key, never by offset: it costs the same however many rows there are."""
    if paging.before is not None:
        query = query.where(order < paging.before)
    found = session.execute(query.add_columns(order).order_by(order.desc()).limit(paging.limit + 1)).all()
    shown = found[: paging.limit]
    return Rows([row[0] for row in shown], shown[-1][-1] if len(found) > len(shown) else None)
