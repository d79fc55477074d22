"""Paths into a case document, such as `system.units[G1].max_mw`.

In brackets stands a key that holds dots or, for a list, an item's name, `field=value`, or the index of an
item that has no name. `[*]` means every member.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from models.schema.faults import suggestion

_STEP = re.compile(r"(?:^|\.)([^.\[\]]+)|\[([^\]]+)\]")
_Place = tuple[Any, Any]


class BadPath(ValueError):
    pass


def _steps(path: str) -> list[str]:
    found = list(_STEP.finditer(path))
    if not found or "".join(match[0] for match in found) != path:
        raise BadPath("should be a path such as system.units[G1].max_mw")
    return [match[1] or match[2] for match in found]


def _indices(items: list[Any], step: str) -> list[int]:
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if step in names:
        return [names.index(step)]
    field, equals, value = step.partition("=")
    matching = [n for n, item in enumerate(items) if isinstance(item, dict) and str(item.get(field)) == value]
    if equals and matching:
        return matching
    if not any(names) and step in map(str, range(len(items))):
        return [int(step)]
    raise BadPath(f"no item matches '{step}'{suggestion(step, filter(None, names))}")


def _places(node: Any, steps: list[str], create: bool) -> Iterator[_Place]:
    """Each container and key that the path ends at."""
    step, rest = steps[0], steps[1:]
    keys: list[Any]
    if not isinstance(node, dict | list):
        raise BadPath(f"there is a plain value where '{step}' is looked for")
    if step == "*":
        keys = list(node) if isinstance(node, dict) else list(range(len(node)))
        if not keys:
            raise BadPath("'*' matches nothing")
    elif isinstance(node, list):
        keys = _indices(node, step)
    elif step in node or create:
        keys = [step]
        node.setdefault(step, {})
    else:
        raise BadPath(f"the case has no '{step}' here{suggestion(step, node)}")
    for key in keys:
        yield from _places(node[key], rest, create) if rest else [(node, key)]


def set_at(document: Any, path: str, value: Any) -> None:
    for container, key in list(_places(document, _steps(path), create=True)):
        container[key] = deepcopy(value)


def remove_at(document: Any, path: str) -> None:
    for container, key in reversed(list(_places(document, _steps(path), create=False))):
        del container[key]


def scale_at(document: Any, path: str, factor: float) -> None:
    for container, key in list(_places(document, _steps(path), create=False)):
        container[key] = _scaled(container[key], factor)


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_scaled(item, factor) for item in value]
    if isinstance(value, dict):
        return {key: _scaled(item, factor) for key, item in value.items()}
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise BadPath(f"only numbers and series can be scaled, not {value!r:.40}")
    return value * factor
