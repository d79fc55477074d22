import gzip
import json
import zipfile
from io import BytesIO

import pytest

from models.formats import read_files, read_path
from models.formats.notes import TooLarge
from tests.cases import document, peaker
from tests.formats.samples import TABLES, matpower, pglib, pglib_unit, read, refusal, ucjl, ucjl_unit

TEXTS = {
    "native": json.dumps(document([peaker("Zürich")], {"Zürich": [5]}), ensure_ascii=False),
    "pglib-uc": json.dumps(pglib(pglib_unit(0, 100, 10), [50])),
    "ucjl": json.dumps(ucjl({"Süd": ucjl_unit(0, 100, 10)}, [50]), ensure_ascii=False),
    "matpower": matpower(after="% für\n"),
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        for name, content in files.items():
            # A bare name would be stamped with the time: seeded fuzzing needs the same bytes on every run.
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


@pytest.mark.parametrize("format", TEXTS)
def test_each_format_is_detected_in_any_encoding_and_packing(format):
    text, clean = TEXTS[format], read(TEXTS[format], "a").case
    encodings = ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be", "cp1252")
    saved = [text.replace("\n", "\r\n").encode(encoding) for encoding in encodings]
    for content in (*saved, gzip.compress(text.encode()), zipped({"a": text, "__MACOSX/._a": "x"})):
        imported = read(content, "a")
        assert (imported.format, imported.case) == (format, clean)


def test_a_code_page_is_stated_when_guessed_and_obeyed_when_named():
    content = TEXTS["native"].replace("Zürich", "Plzeň").encode("cp1250")
    assert "Windows-1252" in read(content).assumed[0]
    assert read(content, encoding="cp1250").case.system.buses[0].name == "Plzeň"
    assert "should be a text encoding" in refusal(read, content, encoding="hex")


def test_a_folder_and_a_zip_read_alike_and_list_what_they_leave(tmp_path):
    files = {f"{name}.csv": text for name, text in TABLES.items()} | {"readme.md": "notes"}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    in_folder, in_zip = (
        read_path(tmp_path),
        read(zipped({f"day/{name}": text for name, text in files.items()})),
    )
    assert (in_folder.format, in_folder.case) == ("tables", in_zip.case)
    assert in_folder.skipped == ["readme.md: file not read"]


def test_the_reply_of_an_import_can_be_read_again():
    imported = read(TEXTS["matpower"])
    assert read(imported.model_dump_json()).case == imported.case


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: zipped({"a.json": content}),
        lambda content: zipped({"a.json.gz": gzip.compress(content)}),
        lambda content: zipped({"[Content_Types].xml": "", "xl/workbook.xml": content}),
        lambda content: zipped(dict.fromkeys(("buses.csv", "units.csv", "load.csv"), content[:400_000])),
    ],
)
def test_unpacked_size_is_bounded(pack):
    with pytest.raises(TooLarge, match="larger than 1 MB once unpacked"):
        read_files([("", pack(b" " * 3_000_000))], most_bytes=2**20)


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        (b"", {}, "the file is empty"),
        ('"Zürich Süd Köln"\n'.encode() + b"\xe9", {}, "looks like UTF-8, but line 2 is not"),
        (b"hello", {}, "cannot tell the format"),
        (b'{"system": ', {}, "broken JSON at line 1"),
        pytest.param(gzip.compress(b"{}", mtime=0)[:-6], {}, "cannot read the file", id="cut-gzip"),
        pytest.param(zipped({"a": "{}"})[:-9], {}, "the zip file is damaged", id="cut-zip"),
        (zipped({"a": "{}"}, zipfile.ZIP_BZIP2), {}, "ordinary (deflate) compression"),
        (b"\xd0\xcf\x11\xe0....", {}, "save it as .xlsx"),
        (b"{}", {"format": "matpowr"}, "did you mean 'matpower'?"),
        (b"{}", {"min_up": 1}, "did you mean 'min_up_h'?"),
        (TEXTS["ucjl"], {"min_up_h": 1}, "the setting 'min_up_h' does not apply to ucjl"),
    ],
)
def test_unreadable_input_is_explained(content, settings, expected):
    assert expected in refusal(read, content, **settings)


def test_a_missing_file_is_named(tmp_path):
    assert refusal(read_path, tmp_path / "gone.json").startswith("gone.json: cannot read the file")
