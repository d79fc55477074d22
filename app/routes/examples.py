"""The cases and studies that ship."""

from collections.abc import Sequence
from functools import cache

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import JSONResponse

from app.routes.studies import StudyRequest
from models.case import Case
from models.examples import example_names, load_example
from models.schema.base import Model, field
from models.schema.faults import suggestion
from models.studies.examples import example_studies

router = APIRouter(prefix="/v1", tags=["examples"])


class Example(Model):
    name: str = field("Its name in the URL.", "v2g-base")
    description: str | None = field("What it is, with credit.", "Six buses, one day.")


class Examples(Model):
    items: list[Example] = field("All that ship.", [])


def _known(name: str, names: Sequence[str]) -> str:
    if name not in names:
        raise HTTPException(404, f"there is no example {name!r:.80}{suggestion(name, names)}")
    return name


@router.get("/examples")
@cache
def list_examples() -> Examples:
    return Examples(items=[Example(name=n, description=load_example(n).description) for n in example_names()])


@router.get("/examples/{name}", response_model_exclude_none=True)
def get_example(name: str) -> Case:
    """A case that `POST /v1/runs` takes as it is."""
    return load_example(_known(name, example_names()))


@router.get("/example-studies")
def list_example_studies() -> Examples:
    studies = example_studies().items()
    return Examples(items=[Example(name=name, description=each.plan.description) for name, each in studies])


@router.get("/example-studies/{name}", response_model=StudyRequest)
def get_example_study(name: str) -> Response:
    """A study that `POST /v1/studies` takes as it is."""
    study = example_studies()[_known(name, list(example_studies()))]
    return JSONResponse({**study.plan.to_document(), "base": load_example(study.base).to_document()})
