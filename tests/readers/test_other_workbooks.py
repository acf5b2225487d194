""".xls and .ods files are held to the same promises as .xlsx files."""

import openpyxl
import pytest
import xlwt

import scip_dras as dras
from scip_dras.readers.slots import read_slots
from scip_dras.readers.table import ReadOptions
from tests.readers.books import SAVED, cell, ods, row, xlsx

BARE = "cell A3 is a formula without a stored value"


@pytest.mark.parametrize("name", ["visits.xls", "visits.ods"])
def test_values_errors_and_what_is_out_of_view(name):
    log = dras.read_log(SAVED / name)
    assert (log.durations[log.attended].tolist(), len(log)) == ([10, 12.5, 14], 4)
    assert log.type_names == ["Zoë new", "Old"]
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
    for at, value in enumerate(["duration", 10, xlwt.Formula("1+1"), 12]):
        sheet.write(at, 0, value)
    book.save(path := tmp_path / "log.xls")
    log = dras.read_log(path)
    assert (log.skipped[0].rows, BARE in log.notes[0]) == ([3], True)


@pytest.mark.parametrize("stored", ["", 'office:value-type="float" office:value="0"'])
def test_an_ods_formula_that_was_never_calculated(stored, tmp_path):
    formula = f'<table:table-cell table:formula="of:=1+1" {stored}/>'
    padding = row('<table:table-cell table:number-columns-repeated="16384"/>', repeated=10**9)
    rows = row(cell(10)) + row(formula) + row(cell(10), repeated=2) + padding
    log = dras.read_log(ods(tmp_path / "log.ods", rows))
    assert (len(log), log.skipped[0].rows, BARE in log.notes[0]) == (3, [3], True)


def test_repeated_rows_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("scip_dras.readers.loading.MAX_ROWS", 100)
    with pytest.raises(dras.InputError, match="limit of 100 rows"):
        dras.read_log(ods(tmp_path / "log.ods", row(cell(10), repeated=10**12)))


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A"])
def test_an_error_in_a_csv_file_is_no_name(error, tmp_path):
    (path := tmp_path / "slots.csv").write_text(f"name,mean,low,high\na,3,2,4\n{error},3,2,4\n")
    with pytest.raises(dras.InputError, match="column 'name'.*(A3|give a name)"):
        read_slots(path, ReadOptions())


def formatted_xls(path, value, code):
    sheet = (book := xlwt.Workbook()).add_sheet("Log")
    sheet.write(0, 0, "duration")
    sheet.write(1, 0, value, xlwt.easyxf(num_format_str=code))
    book.save(path)


def formatted_xlsx(path, value, code):
    sheet = (book := openpyxl.Workbook()).active
    sheet["A1"], sheet["A2"] = "duration", value
    sheet["A2"].number_format = code
    book.save(path)


ELAPSED = ["[mm]", "[MM]", "[hhh]", "[ss].00", "[h]:mm:ss", '[m] "min"', r"[m]\ \m\i\n"]
ELAPSED += ["[Red][mm]", "[$-409][mm]:ss.00", '[=0]"";[mm]', '"a;b" [mm]']
PLAIN = ['0 "min"', "0 min", r"0.0\ \h", '"[h]" 0', 'General" mins"', "[Magenta]0", "0.00E+00"]


@pytest.mark.parametrize("write", [formatted_xls, formatted_xlsx])
@pytest.mark.parametrize(
    ("code", "stored", "minutes"),
    [
        *((code, 1.25, 1800) for code in ELAPSED),
        *((code, 15, 15) for code in PLAIN),
        *((code, 0.125, 180) for code in ("h:mm", "mm:ss.000", "[$-F400]h:mm:ss AM/PM")),
    ],
)
def test_a_format_says_whether_a_number_is_a_time(code, stored, minutes, write, tmp_path):
    write(path := tmp_path / "log", stored, code)
    assert dras.read_log(path).durations.tolist() == [minutes]


def test_a_built_in_format_of_east_asia(tmp_path):
    def edit(xml):
        return xml.replace('<cellXfs count="1"><xf numFmtId="0"', '<cellXfs><xf numFmtId="32"')

    path = xlsx(tmp_path / "log.xlsx", "<c><v>0.125</v></c>", edit=edit)
    assert dras.read_log(path).durations.tolist() == [180]


def test_an_ods_number_in_the_style_of_a_time(tmp_path):
    named = """<office:styles><number:time-style style:name="N1"/>
        <number:text-style style:name="N2"><style:map style:apply-style-name="N1"/>
        </number:text-style><style:style style:name="Time" style:data-style-name="N2"/>
        </office:styles>"""
    automatic = """<office:automatic-styles>
        <style:style style:name="a" style:parent-style-name="Time"/>
        <style:style style:name="b" style:parent-style-name="Time" style:data-style-name="N0"/>
        </office:automatic-styles>"""
    rows = [row(cell(0.125, more=f'table:style-name="{name}"')) for name in "ab"]
    column = '<table:table-column table:default-cell-style-name="Time"/>'
    sheet = column + "".join(rows) + row(cell(0.25))
    log = dras.read_log(ods(tmp_path / "log.ods", sheet, before=automatic, styles=named))
    assert log.durations.tolist() == [180, 0.125, 360]


@pytest.mark.parametrize(
    ("stored", "kind", "minutes"),
    [
        ("P0Y0M0DT0H15M0S", "time", 15),
        ("PT25H", "time", 1500),
        ("PT0.25H", "time", 15),
        ("00:15:00", "time", 15),
        ("P15M", "time", None),
        ("P99999999999D", "time", None),
        ("20245-03-03", "date", None),
        ("2025-03-03+01:00", "date", None),
        ("2025-03-03T24:00:00", "date", None),
        ("soon", "float", None),
    ],
)
def test_an_odd_ods_value_costs_at_most_its_row(stored, kind, minutes, tmp_path):
    odd = cell(stored, kind)
    log = dras.read_log(ods(tmp_path / "log.ods", row(cell(100), odd) + row(odd)))
    expected = ([100, minutes], []) if minutes else ([100], [[3]])
    assert (log.durations.tolist(), [skip.rows for skip in log.skipped]) == expected


@pytest.mark.parametrize("kind", "nbd")
def test_an_odd_xlsx_value_costs_at_most_its_row(kind, tmp_path):
    odd = f'<c t="{kind}"><v>soon</v></c>'
    log = dras.read_log(xlsx(tmp_path / "log.xlsx", "<c><v>10</v></c>" + odd, odd))
    assert (log.durations.tolist(), log.skipped[0].rows) == ([10], [3])


@pytest.mark.parametrize(
    "times",
    [
        ("2025-03-30T01:50:00+01:00", "2025-03-30T03:10:00+02:00"),
        ("2025-03-03T23:40:00", "2025-03-03T24:00:00"),
    ],
)
def test_times_that_are_stored_in_iso_form(times, tmp_path):
    names = "start", "end"
    in_ods = row(*(cell(n, "string") for n in names)) + row(*(cell(t, "date") for t in times))
    in_xlsx = [
        "".join(f'<c t="{kind}"><v>{value}</v></c>' for value in values)
        for kind, values in (("str", names), ("d", times))
    ]
    for path in ods(tmp_path / "log.ods", in_ods), xlsx(tmp_path / "log.xlsx", *in_xlsx):
        assert dras.read_log(path, start="start", end="end").durations.tolist() == [20]


def test_tables_and_comments_within_an_ods_sheet_are_not_part_of_it(tmp_path):
    inner = f"<table:table>{row(cell('duration', 'string'))}{row(cell(99))}</table:table>"
    nested = f"<table:table-cell>{inner}</table:table-cell>"
    comment = "<office:annotation><text:p>9</text:p></office:annotation>"
    commented = f"<table:table-cell>{comment}<text:p>12{comment}</text:p></table:table-cell>"
    rows = f"<table:shapes>{inner}</table:shapes>" + row(cell(11), nested) + row(nested)
    link = f"<table:dde-link>{inner}</table:dde-link>"
    log = dras.read_log(ods(tmp_path / "log.ods", rows + row(commented), after=link))
    assert log.durations.tolist() == [11, 12]
    assert log.skipped == [dras.Skip("'duration' holds a table of its own", 1, [3])]


def merged_ods(path):
    covered = cell(77, tag="covered-table-cell")
    rows = row(cell(10, more='table:number-rows-spanned="2"')) + row("<table:table-cell/>", cell(1))
    return ods(path, rows + row(cell(12)) + row(covered) + row(cell(13), covered))


def merged_xlsx(path):
    rows = [f"<c><v>{value}</v></c><c><v>1</v></c>" for value in (10, "", 12, 77, 13)]
    merges = "".join(f'<mergeCell ref="{block}"/>' for block in ("A2:A3", "A4:A5", "A6:B6"))
    return xlsx(path, *rows, after=f"<mergeCells>{merges}</mergeCells>")


def merged_xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("Log")
    for at, value in enumerate(["duration", 10, None, 12, 77, 13]):
        sheet.write(at, 0, value)
        sheet.write(at, 1, 1 if at else "x")
    sheet.merged_ranges.extend([(1, 2, 0, 0), (3, 4, 0, 0), (5, 5, 0, 1)])
    book.save(path)
    return path


@pytest.mark.parametrize("make", [merged_ods, merged_xlsx, merged_xls])
def test_what_lies_under_merged_cells_is_pointed_out(make, tmp_path):
    log = dras.read_log(make(tmp_path / "log"))
    assert log.durations.tolist() == [10, 12, 77, 13]
    assert [note.partition(": merged cells ")[2] for note in log.notes] == [
        "hide values under 'duration', which are read like the others, in rows 5",
        "leave 'duration' blank in rows 3",
    ]
