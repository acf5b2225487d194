"""Files that are not what their names say, that have a password, or that are very large."""

import struct
import zipfile
from collections import Counter

import pytest

import scip_dras as dras
from scip_dras.readers import header, loading, sheets, xml_rows
from tests.readers.books import SAVED, cell, ods, row, xlsx

TABLE = "<table>\n<tr><th>\nDuration\n</th></tr>\n<tr><td>\n15\n</td></tr>\n</table>"
EXCEL = '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table/></Workbook>'


@pytest.mark.parametrize(
    ("content", "name", "encoding", "kind"),
    [
        (TABLE, "a.xls", "utf-8", "HTML"),
        (f"\r\n<!DOCTYPE html><html>{TABLE}", "a.xlsx", "utf-8-sig", "HTML"),
        (f"<h1>Visits, Monday</h1>{TABLE.upper()}", "a.csv", "utf-16", "HTML"),
        (f"Visits<br>\n{TABLE}", "a.xls", "utf-16-le", "HTML"),
        (f"From: <Saved by Blink>\nMIME-Version: 1.0\n\n{TABLE}", "a.xls", "utf-8", "MHTML"),
        (f'<?xml version="1.0"?>\n{EXCEL}', "a.xls", "utf-8", "Excel 2003 XML"),
        ("<visits>\n<duration>\n15\n</duration>\n</visits>", "a.csv", "utf-8", "XML"),
    ],
)
def test_markup_is_refused_as_such(content, name, encoding, kind, tmp_path):
    (path := tmp_path / name).write_text(content, encoding)
    with pytest.raises(dras.InputError, match=f"{name} is .*{kind}.*whatever its name says"):
        dras.read_log(path)


@pytest.mark.parametrize("first", ["PK", "<id>", "note"])
def test_a_csv_file_may_look_like_something_else(first, tmp_path):
    (path := tmp_path / "a.csv").write_text(f'{first},duration\n"<html>{TABLE}",15\n')
    assert dras.read_log(path).durations.tolist() == [15]


def test_an_xls_workbook_without_its_container(tmp_path):
    records = [
        (0x809, struct.pack("<4H", 0, 0x10, 0, 0)),
        (0x204, struct.pack("<4H", 0, 0, 0, 8) + b"Duration"),
        (0x203, struct.pack("<3Hd", 1, 0, 0, 15)),
        (0x006, struct.pack("<2H3sdBB", 2, 0, b"", 0, 0, 0)),
        (0x00A, b""),
    ]
    data = b"".join(struct.pack("<2H", kind, len(body)) + body for kind, body in records)
    (path := tmp_path / "a.xls").write_bytes(data)
    log = dras.read_log(path)
    assert (log.durations.tolist(), "cell A3 is a formula" in log.notes[0]) == ([15], True)


@pytest.mark.parametrize("name", ["password.xls", "password.xlsx", "password.ods"])
def test_a_password(name):
    with pytest.raises(dras.InputError, match=f"{name} is encrypted with a password"):
        dras.read_log(SAVED / name)


@pytest.mark.parametrize(
    ("part", "flags", "cause"),
    [
        ("encrypted-package", 0, "encrypted with a password"),
        ("content.xml", 1, "encrypted with a password"),
        ("xl/workbook.bin", 0, "an .xlsb workbook"),
        ("visits.csv", 0, "a zip archive"),
    ],
)
def test_other_archives(part, flags, cause, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as archive:
        archive.writestr(part, "duration\n15\n")
        archive.getinfo(part).flag_bits |= flags
    with pytest.raises(dras.InputError, match=f"a.ods is {cause}"):
        dras.read_log(path)


@pytest.fixture
def unpacked(monkeypatch):
    """The sizes of what is read from zip archives."""
    sizes, read = [], zipfile.ZipExtFile.read

    def counted(*arguments):
        sizes.append(len(data := read(*arguments)))
        return data

    monkeypatch.setattr(zipfile.ZipExtFile, "read", counted)
    return sizes


@pytest.mark.parametrize(
    "make",
    [
        lambda path: ods(path, row("<table:table-cell/>" * 200_000)),
        lambda path: ods(path, row(cell("x" * 4_000_000, "string"))),
        lambda path: ods(path, row(cell(1, repeated=10**9))),
        lambda path: xlsx(path, "<c/>" * 1_000_000),
        lambda path: xlsx(path, "<c/>" * 17_000),
        lambda path: xlsx(path, f'<c t="str"><v>{"x" * 4_000_000}</v></c>'),
        lambda path: xlsx(path, '<c r="ZZZ2"><v>1</v></c>'),
    ],
)
def test_an_oversized_row_is_refused_before_its_end(make, tmp_path, unpacked, monkeypatch):
    monkeypatch.setattr(xml_rows, "MAX_ROW_BYTES", 500_000)
    with pytest.raises(dras.InputError, match="book, sheet '.*', row 2 is too large"):
        dras.read_log(make(tmp_path / "book"))
    assert 0 < sum(unpacked) < 600_000


@pytest.mark.parametrize("line", ["," * 1000, "x" * 2001, '"\n",' * 600], ids=len)
def test_an_oversized_line(line, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROW_BYTES", 2000)
    (path := tmp_path / "a.csv").write_text("duration,note\n" + "15,a\n" * 1000 + line)
    with pytest.raises(dras.InputError, match="a.csv, line 1002 is too large.*1000 columns"):
        dras.read_log(path)


@pytest.mark.parametrize(
    "make",
    [
        lambda path: ods(path, row(cell(15, repeated=1001))),
        lambda path: xlsx(path, "<c><v>15</v></c>" * 1001),
    ],
)
def test_a_workbooks_further_columns_are_not_left_out_in_silence(make, tmp_path):
    log = dras.read_log(path := make(tmp_path / "book"))
    assert (log.durations.tolist(), "past column 1000" in log.notes[0]) == ([15], True)
    with pytest.raises(dras.InputError, match="Columns past the limit of 1000 are not read"):
        dras.read_log(path, duration="far right")


def test_the_work_on_many_sheets_is_linear(tmp_path, unpacked, monkeypatch):
    looks, items = [], Counter.items  # Adding counters goes through the items of both.
    monkeypatch.setattr(Counter, "items", lambda self: looks.append(len(self)) or items(self))
    parts = [row(cell(k)) for k in range(1, 31)]
    path = ods(tmp_path / "a.ods", *parts, "".join(parts))
    assert dras.read_log(path).source == "a.ods, sheet 'S30'"
    assert 0 < sum(unpacked) < path.stat().st_size
    assert 2 * len(parts) <= sum(looks) < 10 * len(parts)


def test_too_many_repeated_rows_are_not_counted_one_by_one(tmp_path, monkeypatch):
    looks = []
    monkeypatch.setattr(loading, "_lead", lambda row: looks.append(row) or row[0])
    dras.read_log(ods(tmp_path / "a.ods", row(cell(10), repeated=1500)))
    assert len(looks) >= 1500
    looks.clear()
    with pytest.raises(dras.InputError, match="limit of 2000000 rows"):
        dras.read_log(ods(tmp_path / "a.ods", row(cell(10), repeated=10**30)))
    assert len(looks) < 1000


def test_a_long_remark_is_not_searched_for_a_unit():
    assert header.without_unit(remark := "a " * 200 + "(min)") == (remark, None)
