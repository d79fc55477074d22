"""/v1/comparisons: runs side by side."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from app.service import Service, ServiceDep
from app.views import ID, CsvResponse
from models.case import Case
from models.comparison import Comparison, Operation, Solved, compare
from models.schema.faults import Fault, InvalidInput
from models.schema.result import Result
from store import runs
from store.packing import unpack

router = APIRouter(prefix="/v1", tags=["comparisons"])

_MOST_RUNS = 20
_HEAVY_PACKED_BYTES = 300_000
RunIds = Annotated[
    list[str],
    Query(
        alias="runs",
        description=f"Ids of 2 to {_MOST_RUNS} runs with results, between commas. The first is the baseline.",
        examples=[[f"{ID},0c2e9a6d4c537b1f"]],
    ),
]


@dataclass(frozen=True)
class _Stored:
    id: str
    name: str | None
    case: bytes
    result: bytes

    def solved(self) -> Solved:
        case, result = Case.model_validate(unpack(self.case)), Result.model_validate(unpack(self.result))
        return Solved(self.id, self.name, case, result)


def _fetch(service: Service, ids: list[str]) -> list[_Stored]:
    with service.database.read() as session:
        found = [runs.get(session, id_) for id_ in ids]
        return [
            _Stored(r.id, r.name, runs.packed_case(session, r), runs.packed_result(session, r)) for r in found
        ]


def _compare(_service: Service, _body: bytes, stored: list[_Stored]) -> Comparison:
    return compare([each.solved() for each in stored])


@router.get("/comparisons")
async def compare_runs(service: ServiceDep, given: RunIds) -> Comparison:
    """Costs by term, peaks, reserve, curtailment, commitment differences, and which inputs differ."""
    ids = [id_.strip() for group in given for id_ in group.split(",")]
    if not 2 <= len(ids) <= _MOST_RUNS:
        raise InvalidInput([Fault("query.runs", f"name 2 to {_MOST_RUNS} runs, not {len(ids)}")])
    stored = await run_in_threadpool(_fetch, service, ids)
    heavy = sum(len(each.case) + len(each.result) for each in stored) > _HEAVY_PACKED_BYTES
    return await service.work_on(_compare, b"", stored, heavy=heavy)


@router.get("/comparisons.csv", response_class=CsvResponse)
async def compare_runs_as_csv(service: ServiceDep, given: RunIds) -> Response:
    """One column a run. A commitment or input cell is blank where the run agrees with the baseline."""
    comparison = await compare_runs(service, given)
    return CsvResponse([*_figure_rows(comparison), *_difference_rows(comparison)])


def _figure_rows(comparison: Comparison) -> Iterator[list[Any]]:
    figures = comparison.runs
    yield ["figure", *(run.id for run in figures)]
    for name in ("name", "outcome", "objective", "bound", "gap"):
        yield [name, *(getattr(run, name) for run in figures)]
    yield ["objective_change", None, *(run.objective for run in comparison.differences)]
    for term in dict.fromkeys(term for run in figures for term in run.costs):
        yield [f"cost_{term}", *(run.costs.get(term, 0.0) if run.operation else None for run in figures)]
    for name in Operation.model_fields:
        yield [name, *(getattr(run.operation, name, None) for run in figures)]


def _difference_rows(comparison: Comparison) -> Iterator[list[Any]]:
    rows: dict[str, list[Any]] = {}

    def row(name: str) -> list[Any]:
        return rows.setdefault(name, [name, *[None] * len(comparison.runs)])

    for column, difference in enumerate(comparison.differences, 2):
        for unit in difference.commitment or []:
            for turn, periods in (("turned_on", unit.turned_on), ("turned_off", unit.turned_off)):
                if periods:
                    row(f"{turn} {unit.unit}")[column] = " ".join(map(str, periods))
        for change in difference.inputs:
            cells = row(f"input {change.path}")
            cells[1], cells[column] = _cell(change.baseline), _cell(change.value)
    yield from rows.values()


def _cell(value: Any) -> Any:
    return value if isinstance(value, str | int | float) else json.dumps(value)
