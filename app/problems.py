"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Iterable, Mapping
from functools import reduce
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from sqlalchemy.exc import SQLAlchemyError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from models.schema.base import Model, field
from models.schema.faults import Fault, InvalidInput, join_path
from store.database import is_unavailable
from store.lookup import Conflict, NotFound

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 1000


class InputFault(Model):
    path: str = field("Where in the request; empty for the whole.", "system.units[0].bus")
    message: str = field("What is wrong.", "unit 'G1': unknown bus '7'; did you mean '1'?")


class Problem(BaseModel):
    type: str = field("Always 'about:blank': `status` tells the kind.", "about:blank", default="about:blank")
    title: str = field("The status in words.", "Unprocessable Entity")
    status: int = field("The HTTP status.", 422)
    detail: str = field("What went wrong.", "system.units[0].bus: unit 'G1': unknown bus '7'")
    faults: list[InputFault] = field(f"Every fault of the input, up to {_MOST_FAULTS}.", [], default=[])


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def problem(
    status: int, detail: str, faults: Iterable[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    listed = [InputFault(path=_encodable(fault.path), message=_encodable(fault.message)) for fault in faults]
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=_encodable(detail), faults=listed)
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def _invalid(faults: list[Fault]) -> Response:
    detail = str(faults[0]) if len(faults) == 1 else f"{len(faults)} faults; the first is {faults[0]}"
    return problem(422, detail, faults[:_MOST_FAULTS])


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InvalidInput():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid(
                [Fault(reduce(join_path, each["loc"], ""), each["msg"]) for each in error.errors()]
            )
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case NotFound():
            return problem(404, str(error))
        case Conflict():
            return problem(409, str(error))
        case ClientDisconnect():
            return problem(400, "the client went away before it had sent the whole body")
    return database_problem(error)


def database_problem(error: Exception) -> Response:
    if not is_unavailable(error):
        raise error
    logger.warning("the database is unavailable: %s", getattr(error, "orig", error))
    return problem(503, "the database is unavailable; try again", headers={"Retry-After": "2"})


async def _crashed(request: Request, error: Exception) -> Response:
    return problem(500, "the service failed; its log has the details")


def install(app: FastAPI) -> None:
    for kind in (
        InvalidInput,
        RequestValidationError,
        HTTPException,
        NotFound,
        Conflict,
        ClientDisconnect,
        SQLAlchemyError,
    ):
        app.add_exception_handler(kind, _answer)
    app.add_exception_handler(Exception, _crashed)
