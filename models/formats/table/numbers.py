"""Numbers as people write them."""

import re
from collections.abc import Iterable
from typing import Literal

Mark = Literal["point", "comma"]

_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "－": "-", "．": ".", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_FORMS: dict[Mark, re.Pattern[str]] = {
    "point": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[, '’]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"),
    "comma": re.compile(rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[. '’]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}"),
}
_TO_PLAIN: dict[Mark, dict[int, int | None]] = {
    "point": str.maketrans("", "", ", '’"),
    "comma": str.maketrans(",", ".", ". '’"),
}


def readings(text: str) -> dict[Mark, float]:
    """The value of `text` under each decimal mark that can read it: 1,234 has two."""
    text = text.translate(_SIGNS)
    if len(text) > 400:
        return {}
    return {
        mark: float(text.translate(_TO_PLAIN[mark])) for mark, form in _FORMS.items() if form.fullmatch(text)
    }


def marks_shown(texts: Iterable[str]) -> set[Mark]:
    """The decimal marks of those texts that have only one reading."""
    shown: set[Mark] = set()
    for text in texts:
        if ("," in text or "." in text) and len(found := readings(text)) == 1:
            shown.update(found)
    return shown
