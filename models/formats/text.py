"""Bytes to text, for every format."""

import codecs

from models.formats.notes import invalid

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def decode(name: str, data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page is a guess."""
    if data.startswith(_OLD_OFFICE):
        raise invalid(name, "this is an old or encrypted Office file; save it as .xlsx or CSV")
    known, guessed = _marked_encoding(data) or encoding, False
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise invalid(name, f"the file is not {known} text: {error}") from None
        text, guessed = _western(name, data), True
    if "\x00" in text:
        raise invalid(name, "the file is not text, a workbook, a zip or a gzip file")
    # Old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if even + odd <= len(head) / 4:
        return None
    wide = "utf-32" if min(even, odd) > len(head) / 8 else "utf-16"
    return f"{wide}-le" if odd > even else f"{wide}-be"


def _western(name: str, data: bytes) -> str:
    as_unicode = data.decode(errors="replace")
    if len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) > 2 * as_unicode.count("\ufffd"):
        line = as_unicode.count("\n", 0, as_unicode.index("\ufffd")) + 1
        raise invalid(name, f"the file looks like UTF-8, but line {line} is not; mend it, or set `encoding`")
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        problem = f"line {line} is neither Unicode nor Windows-1252; set `encoding`, such as cp1250 or cp932"
        raise invalid(name, problem) from None
