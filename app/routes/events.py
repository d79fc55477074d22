"""A run's progress as server-sent events, and its log."""

import json
from collections.abc import AsyncIterator, Sequence
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import PlainTextResponse
from fastapi.sse import KEEPALIVE_COMMENT, EventSourceResponse, format_sse_event
from sqlalchemy.exc import SQLAlchemyError
from starlette.concurrency import run_in_threadpool

from app.queries import poll
from app.service import ReadSession, Service, ServiceDep
from store import runs
from store.lookup import NotFound
from store.tables import UNFINISHED, RunEvent

router = APIRouter(prefix="/v1/runs", tags=["runs"])

_KEEP_ALIVE_S = 15
_LAST_ID = 2**63 - 1


def _news(service: Service, run_id: str, after: int) -> tuple[bool, Sequence[RunEvent]]:
    """The state is read first, so that the events of a run seen to have ended are complete."""
    with service.database.read() as session:
        run = runs.get(session, run_id)
        return run.state not in UNFINISHED, runs.events(session, run, after)


async def _stream(service: Service, run_id: str, after: int) -> AsyncIterator[bytes]:
    ended = False
    while not ended and not service.stopping.is_set():
        try:
            ended, events = await poll(service, partial(_news, service, run_id, after), any, _KEEP_ALIVE_S)
        except (NotFound, SQLAlchemyError):
            return  # the client reconnects, and is told why
        yield b"".join(map(_frame, events)) or KEEPALIVE_COMMENT
        after = events[-1].seq if events else after


def _frame(event: RunEvent) -> bytes:
    data = json.dumps({**event.data, "at": event.at.isoformat()})
    return format_sse_event(data_str=data, event=event.kind, id=str(event.seq))


@router.get(
    "/{run_id}/events",
    response_class=Response,
    responses={
        200: {"content": {"text/event-stream": {}}},
        204: {"description": "The run has ended, and there is no later event."},
    },
)
async def follow_run(
    service: ServiceDep,
    run_id: str,
    after: Annotated[int, Query(ge=0, le=_LAST_ID, description="Send only events with a later id.")] = 0,
    last_event_id: Annotated[
        int, Header(ge=0, le=_LAST_ID, description="The same, as browsers send it.")
    ] = 0,
) -> Response:
    """`state`, `progress` (incumbent and bound) and `log` events, from the first until the run ends."""
    after = max(after, last_event_id)
    ended, events = await run_in_threadpool(_news, service, run_id, after)
    if ended and not events:
        return Response(status_code=204)
    unbuffered = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return EventSourceResponse(_stream(service, run_id, after), headers=unbuffered)


@router.get("/{run_id}/log", response_class=PlainTextResponse)
def get_log(session: ReadSession, run_id: str) -> str:
    """The engine's log and the run's changes of state, so far."""
    events = runs.events(session, runs.get(session, run_id), kinds=("state", "log"))
    return "".join(f"{event.at.isoformat(timespec='milliseconds')} {_line(event)}\n" for event in events)


def _line(event: RunEvent) -> str:
    if event.kind == "log":
        return str(event.data["message"])
    return ": ".join(filter(None, (f"run {event.data['state']}", event.data["reason"])))
