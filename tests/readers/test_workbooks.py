"""Formulas, and whatever a workbook keeps out of view."""

import datetime as dt
import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

import scip_dras as dras
from scip_dras.readers.schedules import read_schedule
from scip_dras.readers.slots import read_slots
from scip_dras.readers.table import ReadOptions
from tests.helpers import run, small

F = "=1+1"
HEAD, FIRST, SECOND = ["mean", "low", "high"], [30, 20, 50], [40, 25, 60]
SLOTS = [HEAD, FIRST, SECOND]
LOG = [
    ["session", "type", "attended", "duration"],
    *([session, "new", "yes", minutes] for session, minutes in ((1, 10), (1, 11), (2, 12))),
]
REMEDY = "open and save the workbook in a spreadsheet program, or paste values"
RECALCULATE = '<calcPr calcId="124519" fullCalcOnLoad="1"/>'


def book_of(rows, **others):
    book = openpyxl.Workbook()
    for sheet, content in (
        (book.active, rows),
        *((book.create_sheet(n), others[n]) for n in others),
    ):
        for row in content:
            sheet.append(row)
    return book


@pytest.fixture
def save(tmp_path):
    def save(book, calc='<calcPr calcId="191029"/>', **cells):
        """Save a workbook or rows. `B3=xml` replaces what follows `<c r="B3"` in that cell."""
        (book_of(book) if isinstance(book, list) else book).save(buffer := io.BytesIO())
        path = tmp_path / "book.xlsx"
        with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                xml = re.sub("<calcPr[^>]*>", calc, old.read(name).decode())
                for at, cell in cells.items() if name.endswith("sheet1.xml") else ():
                    xml, count = re.subn(f'<c r="{at}".*?</c>', f'<c r="{at}" {cell}</c>', xml)
                    assert count == 1
                new.writestr(name, xml)
        return path

    return save


def slots(path, sheet=None):
    return read_slots(path, ReadOptions(sheet))


def log(path, **options):
    return dras.read_log(path, **options)


def refused(cell):
    message = f"cell {cell} is a formula without a stored value; {REMEDY}"
    return pytest.raises(dras.InputError, match=message)


def changed(rows, **cells):
    book = book_of(rows)
    for address, value in cells.items():
        book.active[address] = value
    return book


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ({"B3": F}, "B3"),
        ({"A4": F, "B4": F, "C4": F}, "A4"),
        ({"D1": "show", "D2": F, "D3": F}, "D2"),
        ({"AB1": "name", "AB2": "Bo", "AB3": F}, "AB3"),
        ({"B1": F}, "B1"),
        ({"A1": F, "B1": F, "C1": F}, "A1"),
        ({"D1": F, "D2": 0.8, "D3": 0.7}, "D1"),
        ({"A2": "(s)", "B2": F, "C2": "(s)"}, "B2"),
        ({"A4": ArrayFormula("A4:C5", "=A2:C3")}, "A4"),
        ({"D1": "x", "E1": "show", "D2": ArrayFormula("D2:E3", "=A2:B3")}, "E2"),
    ],
)
def test_a_slot_table_with_a_bare_formula_is_refused(cells, named, save):
    with refused(named):
        slots(save(changed(SLOTS, **cells)))


@pytest.mark.parametrize(
    ("cell", "calc"),
    [
        ("><f>1+1</f>", ""),
        ('t="str"><f>1+1</f>', ""),
        ('><f t="shared" si="0"/><v/>', ""),
        ("><f>1+1</f><v>0</v>", RECALCULATE),
        ("><f>1+1</f><v>0</v>", '<calcPr calcId="124519" calcMode="manual" calcOnSave="0"/>'),
    ],
)
def test_ways_to_store_no_value(cell, calc, save):
    with refused("B3"):
        slots(save(SLOTS, calc, B3=cell))


def test_the_placeholders_in_an_arrays_range_are_no_values(save):
    with refused("B3"):
        array = '><f t="array" ref="B2:B3">A2:A3-10</f><v>20</v>'
        slots(save(SLOTS, RECALCULATE, B2=array, B3="><v>0</v>"))


@pytest.mark.parametrize(
    ("cell", "calc", "low"),
    [
        ("><f>1-1</f><v>0</v>", '<calcPr calcId="191029"/>', 0),
        ("><f>1-1</f><v>0</v>", "", 0),
        ("><v>0</v>", RECALCULATE, 0),
        ("><f>1+1</f><v>2</v>", RECALCULATE, 2),
        ('><f t="array" ref="B3">1+1</f><v>2</v>', "", 2),
        ('t="str"><f>"2"</f><v>2</v>', "", 2),
        ('t="inlineStr"><is><r><t>1</t></r><r><t>2</t></r><rPh><t>9</t></rPh></is>', "", 12),
    ],
)
def test_stored_values_are_read(cell, calc, low, save):
    assert slots(save(SLOTS, calc, B3=cell)).moments["low"] == [20, low]


def test_a_stored_empty_text_is_blank(save):
    empty = dict.fromkeys(("D2", "D3", "A4"), 't="str"><f>""</f><v></v>')
    path = save(changed(SLOTS, D1="show", D2=F, D3=F, A4=F), **empty)
    assert slots(path).moments == {"mean": [30, 40], "low": [20, 25], "high": [50, 60]}


def test_formulas_that_are_not_used_do_no_harm(save):
    rows = [["Printed", F], [F], ["x", "y", *HEAD], [F, "#REF!", *FIRST], [F, F, *SECOND], [F]]
    book = book_of([*rows, [None, "Total", F, F, F]], Summary=[["Mean", F], ["Count", 2]])
    assert slots(save(book)).moments["mean"] == [30, 40]
    assert slots(save([["Printed", F], *rows[2:]])).moments["mean"] == [30, 40]


@pytest.mark.parametrize("header", ["show", "name"])
@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A"])
def test_an_error_is_neither_blank_nor_a_name(header, error, save):
    errors = dict.fromkeys(("D2", "D3"), f't="e"><f>X</f><v>{error}</v>')
    with pytest.raises(dras.InputError, match=f"cell D2 holds the formula error {error}; correct"):
        slots(save(changed(SLOTS, D1=header, D2=F, D3=F), **errors))


def test_a_typed_na_is_missing(save):
    assert "show" not in slots(save(changed(SLOTS, D1="show", D2="#N/A", D3="#N/A"))).moments


def test_a_header_of_formulas_does_not_hand_over_to_another_table(save):
    unread = [["mean", F, "high"], FIRST]
    for book in (book_of(unread, Old=SLOTS), book_of(unread + SLOTS)):
        with refused("B1"):
            slots(save(book))


@pytest.mark.parametrize(
    ("rows", "named"),
    [([["allowance"], [30], [F]], "A3"), ([["allowance", "time"], [30, F], [90, F]], "B2")],
)
def test_a_schedule_with_a_bare_formula_is_refused(rows, named, save):
    with refused(named):
        read_schedule(save(rows), small(), ReadOptions())


@pytest.mark.parametrize("columns", ["A", "B", "C", "D", "ABCD"])
@pytest.mark.parametrize("content", [F, "#DIV/0!"])
def test_a_log_reports_the_rows(columns, content, save):
    file = log(save(changed(LOG, **{f"{column}3": content for column in columns})))
    [skip] = file.skipped
    assert (skip.rows, "formula" in skip.reason, file.rows) == ([3], True, 3)
    assert dras.fit(file, 1, "moments", show=1).mean == (11,)
    assert re.search(f"cell [{columns}]3 .*; ({REMEDY}|correct)", file.notes[0])


@pytest.mark.parametrize("column", "ABCD")
def test_a_log_with_a_column_or_header_of_formulas_is_refused(column, save):
    with refused(f"{column}2"):
        log(save(changed(LOG, **{f"{column}{row}": F for row in (2, 3, 4)})))
    with refused(f"{column}1"):
        log(save(changed(LOG, **{f"{column}1": F})))


def test_a_formula_in_the_upper_row_of_a_header_is_named(save):
    with refused("B1"):
        log(save([["Visit", F], ["Type", "Time"], ["new", 10]]))


def test_a_log_needs_no_formula_that_it_does_not_use(save):
    book = changed(LOG, B2=F, B3=F, B4=F, C3="no", D3=F)
    assert log(save(book), by_type=False).skipped == []


def test_rows_that_continue_an_unknown_session_are_reported(save):
    rows = [["session", "duration"], [1, 10], [F, 11], [None, 12], [3, 13]]
    assert log(save(rows)).skipped[0].rows == [3, 4]


def test_an_array_formula_covers_rows_that_the_file_leaves_out(save):
    book = changed([["duration"], [10], [11]], A4=ArrayFormula("A4:A5", F), A7=12)
    book.active["A8"] = ArrayFormula("A8:A9", F)
    assert log(save(book)).skipped[0].rows == [4, 5, 8, 9]


def test_dates_count_from_the_workbooks_epoch(save):
    book = book_of([["start", "end"], [dt.datetime(2026, 1, 5, 8), "2026-01-05 08:10"]])
    book.epoch = dt.datetime(1904, 1, 1)
    file = log(save(book))
    assert (file.rows, file.skipped) == (1, [])


@pytest.fixture(params=["hidden", "veryHidden"])
def with_hidden(request, save):
    def with_hidden(first, **others):
        book = book_of(first, Old=[HEAD, [10, 5, 20]], **others)
        book["Old"].sheet_state = request.param
        return save(book)

    return with_hidden


def test_a_hidden_sheet_is_read_only_by_name(with_hidden):
    path = with_hidden(SLOTS)
    assert (slots(path).moments["mean"], slots(path).notes) == ([30, 40], [])
    assert slots(path, "old").moments["mean"] == [10]
    assert slots(path, "old").notes == ["book.xlsx, sheet 'Old' is hidden"]
    with pytest.raises(dras.InputError, match=r"'hihg'.*hidden sheets \('Old'\).*sheet="):
        slots(with_hidden([["mean", "low", "hihg"], FIRST]))


def test_a_number_counts_the_visible_sheets(with_hidden):
    path = with_hidden(SLOTS, New=[HEAD, SECOND])
    assert slots(path, "2").moments["mean"] == [40]
    with pytest.raises(dras.InputError, match=r"no sheet '3'.*hidden sheets \('Old'\)"):
        slots(path, "3")


def test_the_hint_names_the_flag_of_a_schedule(with_hidden):
    path = with_hidden(SLOTS)
    outcome = run("evaluate", path, "--horizon", 80, "--schedule", path)
    assert (outcome.exit_code, "only if --schedule-sheet" in outcome.stderr) == (2, True)


def test_hidden_rows_and_used_columns_are_read_with_a_note(save):
    book = changed([*SLOTS, FIRST], E2=1)
    book.active.row_dimensions[3].hidden = book.active.row_dimensions[9].hidden = True
    book.active.column_dimensions.group("B", "C", hidden=True)
    book.active.column_dimensions["E"].hidden = True
    path = save(book)
    assert slots(path).moments["low"] == [20, 25, 20]
    notes = run("solve", path, "--horizon", 120).stderr.splitlines()
    assert [note.removeprefix("Note: book.xlsx, sheet 'Sheet'") for note in notes] == [
        " has hidden rows, which are read like the others: 3",
        ": the column 'low' is hidden, and is read like the others",
        ": the column 'high' is hidden, and is read like the others",
    ]


@pytest.mark.parametrize("in_table", [False, True])
@pytest.mark.parametrize("active", [False, True])
def test_only_an_active_filter_gets_a_note(in_table, active, save):
    book = book_of(LOG)
    buttons = book.active.auto_filter
    if in_table:
        buttons = type(buttons)()
        book.active.add_table(Table(displayName="Visits", ref="A1:D4", autoFilter=buttons))
    buttons.ref = "A1:D4"
    if active:
        buttons.add_filter_column(0, ["1"])
    file = log(save(book))
    assert (file.rows, ["active filter" in note for note in file.notes]) == (3, [True] * active)
