""".xls and .ods files are held to the same promises as .xlsx files."""

import zipfile

import pytest
import xlwt

import scip_dras as dras
from scip_dras.readers.slots import read_slots
from scip_dras.readers.table import ReadOptions
from tests.helpers import ROOT

SAVED = ROOT / "tests/data/workbooks"
"""One workbook, saved by LibreOffice in both formats."""

BARE = "cell A3 is a formula without a stored value"


@pytest.mark.parametrize("name", ["visits.xls", "visits.ods"])
def test_values_errors_and_what_is_out_of_view(name):
    log = dras.read_log(SAVED / name)
    assert (log.durations.tolist(), log.type_names) == ([10, 12.5, 0, 14], ["Zoë new", "Old"])
    assert log.skipped == [dras.Skip("'Type' holds the formula error #DIV/0!", 1, [7])]
    expected = "cell A7", "others: 5", "'Attended' is hidden", "active filter"
    assert [part in note for part, note in zip(expected, log.notes, strict=True)] == [True] * 4
    hidden = dras.read_log(SAVED / name, sheet="Old")
    assert (hidden.durations.tolist(), "is hidden" in hidden.notes[0]) == ([99] * 3, True)


@pytest.mark.parametrize("name", ["visits.xls", "visits.ods"])
def test_a_cut_file_is_refused(name, tmp_path):
    (path := tmp_path / name).write_bytes((SAVED / name).read_bytes()[:3000])
    with pytest.raises(dras.InputError, match=f"not a readable {path.suffix} workbook"):
        dras.read_log(path)


def test_an_xls_formula_that_was_never_calculated(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Read me")
    sheet = book.add_sheet("Log")
    for row, cell in enumerate(["duration", 10, xlwt.Formula("1+1"), 12]):
        sheet.write(row, 0, cell)
    book.save(path := tmp_path / "log.xls")
    log = dras.read_log(path)
    assert (log.skipped[0].rows, BARE in log.notes[0]) == ([3], True)


def ods(path, *rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{count}">{cells}</table:table-row>'
        for cells, count in [
            ("<table:table-cell><text:p>duration</text:p></table:table-cell>", 1),
            *rows,
        ]
    )
    with zipfile.ZipFile(path, "w") as archive:
        table = f'<table:table table:name="Log">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document {names}>{table}</office:document>")
    return path


TEN = '<table:table-cell office:value-type="float" office:value="10"/>'


@pytest.mark.parametrize("stored", ["", 'office:value-type="float" office:value="0"'])
def test_an_ods_formula_that_was_never_calculated(stored, tmp_path):
    formula = f'<table:table-cell table:formula="of:=1+1" {stored}/>'
    padding = '<table:table-cell table:number-columns-repeated="16384"/>', 10**9
    log = dras.read_log(ods(tmp_path / "log.ods", (TEN, 1), (formula, 1), (TEN, 2), padding))
    assert (len(log), log.skipped[0].rows, BARE in log.notes[0]) == (3, [3], True)


def test_repeated_rows_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("scip_dras.readers.loading.MAX_ROWS", 100)
    with pytest.raises(dras.InputError, match="limit of 100 rows"):
        dras.read_log(ods(tmp_path / "log.ods", (TEN, 10**12)))


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A"])
def test_an_error_in_a_csv_file_is_no_name(error, tmp_path):
    (path := tmp_path / "slots.csv").write_text(f"name,mean,low,high\na,3,2,4\n{error},3,2,4\n")
    with pytest.raises(dras.InputError, match="column 'name'.*(A3|give a name)"):
        read_slots(path, ReadOptions())
