"""What the routes' query strings share: paging, waiting, and the refusal of unknown parameters."""

import asyncio
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Generic, Self, TypeVar

from fastapi import Depends, Query, Request
from fastapi.dependencies.models import Dependant
from starlette.concurrency import run_in_threadpool

from app.service import Service
from models.schema.base import Model, field
from models.schema.faults import Fault, InvalidInput, suggestion
from store.lookup import Paging, Row, Rows

Item = TypeVar("Item")

# PostgreSQL cannot hold a NUL, and no name has a control character.
PRINTABLE = r"^[^\x00-\x1f\x7f]+$"

WaitS = Annotated[
    float, Query(ge=0, le=3600, description="Hold the reply until it has ended, for up to this long. [s]")
]


class Page(Model, Generic[Item]):
    items: list[Item] = field("Newest first.", [])
    next_cursor: str | None = field("Pass as `cursor` for the next page; null on the last.", "41")

    @classmethod
    def of(cls, found: Rows[Row], view: Callable[[Row], Item]) -> Self:
        cursor = None if found.next_before is None else str(found.next_before)
        return cls(items=[view(row) for row in found.rows], next_cursor=cursor)


async def _paging(
    limit: Annotated[int, Query(ge=1, le=500, description="Most items on the page.")] = 50,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,18}$", description="The last page's `next_cursor`.")
    ] = None,
) -> Paging:
    return Paging(limit, None if cursor is None else int(cursor))


PagingDep = Annotated[Paging, Depends(_paging)]


async def poll(
    service: Service, look: Callable[[], Item], done: Callable[[Item], bool], wait_s: float
) -> Item:
    """Look until done or out of time: often at first, as most waits are short. No thread is held between."""
    began = time.monotonic()
    while True:
        found = await run_in_threadpool(look)
        waited_s = time.monotonic() - began
        if done(found) or waited_s >= wait_s or service.stopping.is_set():
            return found
        await asyncio.sleep(min(0.03 + waited_s / 8, 0.5, wait_s - waited_s))


def _declared(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _declared(inner)


async def refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter must not pass for no filter."""
    if request.query_params:
        known = set(_declared(request.scope["route"].dependant))
        if unknown := [name for name in request.query_params if name not in known]:
            raise InvalidInput(
                Fault(f"query.{name}", f"unknown parameter '{name}'{suggestion(name, known)}")
                for name in unknown
            )
