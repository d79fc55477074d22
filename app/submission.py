"""Accepting runs and studies: validated, within limits, and once only under an Idempotency-Key."""

import hashlib
import json
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Header, HTTPException
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from app.bodies import decode, take
from app.service import Service
from models.case import Case
from models.schema.base import Model, field
from models.schema.faults import Fault, InvalidInput
from models.schema.parsing import parse
from store import runs
from store.lookup import SubmissionRow, submitted_with
from worker.intake import DeviceOrId, OptionsOrId, ScenarioOrId, SystemOrId, checked_case, resolve
from worker.schedule_spec import Labels

Prepared = TypeVar("Prepared")

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[\x20-\x7e]{1,200}$",
        description="A repeat with the same key and body gives what the first request made.",
    ),
]
CASE_EXAMPLE = {part: (Case.model_fields[part].examples or [])[0] for part in ("system", "scenario")}


class CaseRequest(Case):
    """A case whose parts are each inline or the id of a stored definition."""

    system: SystemOrId = Case.model_fields["system"]  # type: ignore[assignment]
    scenario: ScenarioOrId = Case.model_fields["scenario"]  # type: ignore[assignment]
    devices: list[DeviceOrId] = Case.model_fields["devices"]  # type: ignore[assignment]
    options: OptionsOrId = Case.model_fields["options"]  # type: ignore[assignment]


class Labelled(Model):
    labels: Labels = field("Free-form tags, to filter runs by.", {"desk": "north"}, default={})


class RunRequest(Labelled, CaseRequest):
    """A case, with each part inline or by id, and labels."""


def read_case(service: Service, session: Session, raw: Any) -> tuple[Case, list[str], dict[str, str]]:
    """The case of a `RunRequest`, the revisions that it uses, and its labels."""
    labels, faults = {}, []
    try:
        labels = parse(Labelled, take(raw, "labels")).labels
    except InvalidInput as error:
        faults = error.faults
    resolved = resolve(session, raw)
    resolved.faults += faults
    return checked_case(service.settings, resolved), resolved.inputs, labels


def check_room(service: Service, session: Session, wanted: int) -> None:
    most = service.settings.max_queued_runs
    if (queued := runs.count(session, "queued")) + wanted > most:
        detail = f"{queued} runs are queued, and the limit is {most} (GRIDCOMMIT_MAX_QUEUED_RUNS)"
        raise HTTPException(429, detail, {"Retry-After": "10"})


def submit_once(
    service: Service,
    table: type[SubmissionRow],
    body: bytes,
    key: str | None,
    prepare: Callable[[Session, Any], Prepared],
    store: Callable[[Session, Prepared], SubmissionRow],
) -> SubmissionRow:
    """`prepare` does the slow work, outside the transaction in which `store` writes it."""
    raw = decode(service.settings, body)
    digest = hashlib.sha256(json.dumps(raw, sort_keys=True).encode()).hexdigest() if key else None

    def earlier() -> SubmissionRow | None:
        with service.database.read() as session:
            row = submitted_with(session, table, key) if key else None
        if row and row.request_digest != digest:
            raise InvalidInput([Fault("header.Idempotency-Key", "this key was used with a different body")])
        return row

    if row := earlier():
        return row
    with service.database.read() as session:
        check_room(service, session, 1)
        prepared = prepare(session, raw)
    try:
        with service.database.write() as session:
            created = store(session, prepared)
            created.idempotency_key, created.request_digest = key, digest
    except IntegrityError:
        if row := earlier():  # a twin request won the race
            return row
        raise
    return created
