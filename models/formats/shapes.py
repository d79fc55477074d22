"""What a schema's field holds, as far as a table cares. Sheets and columns are derived from this."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from models.schema.base import Model, PerPeriod

Kind = Literal["text", "number", "integer", "flag", "time", "model", "list", "dict", "other"]
_SCALARS: dict[Any, Kind] = {str: "text", float: "number", int: "integer", bool: "flag", datetime: "time"}


@dataclass(frozen=True)
class Shape:
    kind: Kind
    per_period: bool = False
    """A scalar that may instead be a list with one value a period."""
    only_lists: bool = False
    choices: tuple[Any, ...] = ()
    models: tuple[type[Model], ...] = ()
    """Several where the field `kind` tells which."""
    item: "Shape | None" = None

    @property
    def is_scalar(self) -> bool:
        return self.kind in _SCALARS.values()

    @property
    def model(self) -> type[Model] | None:
        return self.models[0] if len(self.models) == 1 else None

    def items_in(self, container: Kind) -> "Shape":
        """The shape of the items if this is such a container; otherwise one that is nothing in particular."""
        return self.item if self.item and self.kind == container else Shape("other")


@cache
def shapes(model: type[Model]) -> dict[str, Shape]:
    hints = get_type_hints(model, include_extras=True)
    return {name: _shape(hints[name]) for name in model.model_fields}


def _shape(annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner = _shape(arguments[0])
        listed = inner.items_in("list")
        if listed.is_scalar and any(mark is PerPeriod for mark in arguments[1:]):
            return replace(listed, per_period=True, only_lists=True)
        return inner
    if origin in (Union, UnionType):
        return _either([_shape(member) for member in arguments if member is not NoneType])
    if origin is Literal:
        return Shape(_SCALARS.get(type(arguments[0]), "other"), choices=arguments)
    if origin in (list, dict):
        return Shape("list" if origin is list else "dict", item=_shape(arguments[-1]))
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return Shape("model", models=(annotation,))
    return Shape(_SCALARS.get(annotation, "other"))


def _either(members: list[Shape]) -> Shape:
    if len(members) == 1:
        return members[0]
    if all(member.kind == "model" for member in members):
        return Shape("model", models=tuple(model for member in members for model in member.models))
    if len(members) == 2 and members[0].is_scalar and members[1].items_in("list") == members[0]:
        return replace(members[0], per_period=True)
    return Shape("other")
