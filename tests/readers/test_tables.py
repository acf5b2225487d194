"""Files as people save them give the clean file's result, or a message that names the cause."""

import datetime as dt

import openpyxl
import pytest

import scip_dras as dras
from scip_dras.readers import loading, text
from scip_dras.readers.schedules import read_schedule
from scip_dras.readers.slots import read_slots
from scip_dras.readers.table import ReadOptions
from tests.helpers import small

CLEAN = "name,mean,low,high,show\nZoë,30.5,20,50,0.8\nBo,15,10,60,0.75\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
MOMENTS = {"mean": [30.5, 15], "low": [20, 10], "high": [50, 60], "show": [0.8, 0.75]}
ROWS = [
    ["name", "mean", "low", "high", "show"],
    ["Zoë", 30.5, 20, 50, 0.8],
    ["Bo", 15, 10, 60, 0.75],
]


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_slots, **options):
        path = tmp_path / "table.csv"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for name, rows in content.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(path := tmp_path / "table.xlsx")
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, ReadOptions(**options))

    return read


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.replace("30.5", '"30,5"')
    .replace("0.8", '"0,8"')
    .replace("0.75", '"0,75"'),
    "sep line": "sep=;\n" + GERMAN,
    "header case": CLEAN.replace("name,mean,low,high", " Name , MEAN (min), Low ,High_min"),
    "title": "Clinic 7, Monday\n\nExported,2026-01-05\n" + CLEAN,
    "group header": "Patient,Duration,,,Rate\n" + CLEAN,
    "header in two rows": CLEAN.replace(
        "name,mean,low,high,show", "name,Mean,low,high,Show\n,duration,,,rate"
    ),
    "units row": CLEAN.replace("show\n", "show\n,min,min,min,\n"),
    "blank rows": CLEAN.replace("\nBo", "\n\n  \n,,,,\nBo") + "\n\n",
    "total": CLEAN + "Total,45.5,30,110,\n",
    "percent": CLEAN.replace("0.8", "80%").replace("0.75", "75 %"),
    "percent header": CLEAN.replace("show", "show (%)").replace("0.8", "80").replace("0.75", "75"),
    "no-show": CLEAN.replace("show", "No-Show").replace("0.8", "20%").replace("0.75", "0.25"),
    "h:mm:ss": CLEAN.replace("30.5", "0:30:30")
    .replace(",15,", ",0:15:00,")
    .replace("60", "1:00:00"),
    "units in cells": CLEAN.replace(",15,", ",15 min,").replace("60", "1h"),
    "seconds header": CLEAN.replace("low", "low [s]")
    .replace(",20,", ",1200,")
    .replace(",10,", ",600,"),
    "NA column": CLEAN.replace("show", "show,deviation").replace("0.8", "0.8,NA"),
    "workbook": {"Slots": ROWS},
    "notes sheet first": {"Notes": [["Read me"]], "Slots": [[], *([None, *row] for row in ROWS)]},
    "time cells": {"S": [*ROWS[:2], ["Bo", dt.time(0, 15), dt.timedelta(minutes=10), "60", "75%"]]},
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_table(form, read):
    slots = read(SAME[form])
    assert (slots.moments, slots.names) == (MOMENTS, ["Zoë", "Bo"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("name,mean,low,high\n", "no rows"),
        (CLEAN.replace("high", "hihg"), "needs the column high, or sd.*'hihg'"),
        (CLEAN.replace("show", "Mean"), "both called"),
        (CLEAN.replace(",15,", ",NA,"), "row 3, column 'mean': 'NA' is missing"),
        (CLEAN.replace(",15,", ",about 15,"), "row 3, column 'mean'"),
        (CLEAN.replace(",15,", ",inf,"), "not a finite number"),
        (CLEAN.replace("0.75", ""), "row 3, column 'show'"),
        (CLEAN.replace(",15,", ",0:15,"), "h:mm:ss"),
        (CLEAN.replace("30.5", "30,5"), "row 2 has 6 fields"),
        (CLEAN.replace("Zoë", '"Zoë'), "line 2: a quote is never closed"),
        ("mean;low;high\n1.200;900;1.500\n", "decimal="),
        (CLEAN.replace("Zoë", "Зоя").encode("cp1251"), "encoding="),
        ("mean,low,high,show,no_show\n3,2,4,0.8,0.3\n", "keep one"),
        ("mean,low,high,no_show\n3,2,4,20\n", "no_show of slot 1 is 20"),
        ("mean,low,high\n" + "3,2,4\n" * 1001, "limit of 1000 rows"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        ({"Mon": ROWS, "Tue": ROWS[:2]}, "'Mon', 'Tue'.*sheet="),
    ],
)
def test_a_message_names_the_cause(content, message, read):
    with pytest.raises(dras.InputError, match=message):
        read(content)


def test_options_settle_the_doubts(read):
    assert read(CLEAN.replace("Zoë", "Зоя").encode("cp1251"), encoding="cp1251").names[0] == "Зоя"
    assert read("mean;low;high\n1.200;900;1.500\n", decimal=",").moments["mean"] == [1200]
    assert read("mean,low,high\n600,300,900\n", unit="seconds").moments["mean"] == [10]
    for sheet in ("tue", "2"):
        assert read({"Mon": ROWS, "Tue": ROWS[:2]}, sheet=sheet).names == ["Zoë"]


def test_other_cells_settle_a_thousands_mark(read):
    assert read("mean;low;high\n1.200;900,5;1 500\n").moments == {
        "mean": [1200],
        "low": [900.5],
        "high": [1500],
    }


def test_an_unknown_code_page_matters_only_in_columns_that_are_used(read):
    assert read("mean,low,high,note\n3,2,4,Зоя\n".encode("cp1251")).moments["mean"] == [3]


def test_a_misspelt_optional_column_is_pointed_out(read):
    assert "did you mean 'show'" in read(CLEAN.replace("show", "shwo")).notes[0]


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(loading, "MAX_ROWS", 100)
    with pytest.raises(dras.InputError, match="limit of"):
        read(CLEAN + ",,,,\n" * 200)
    monkeypatch.setattr(text, "MAX_BYTES", 10)
    with pytest.raises(dras.InputError, match="past the limit"):
        read(CLEAN)


def schedule(path, options):
    return read_schedule(path, small(), options)[0]


@pytest.mark.parametrize(
    "content",
    [
        "allowance\n30\n47.5\n42.5\n",
        "allowance\n30\n47,5\n42,5\n",
        "Arrival\n0\n30\n77.5\n",
        "Time\n23:30\n0:00\n0:47:30\n",
        "start\n11:30 AM\n12:00 PM\n12:47:30 pm\n",
        {"S": [["time"], [dt.time(8)], [dt.time(8, 30)], [dt.time(9, 17, 30)]]},
    ],
)
def test_schedules(content, read):
    assert read(content, schedule) == [30, 47.5, 42.5]


def test_a_schedule_whose_columns_disagree_is_refused(read):
    with pytest.raises(dras.InputError, match="row 2: the column allowance"):
        read("time,allowance\n08:00,30\n08:45,90\n", schedule)


@pytest.mark.parametrize("start", [b"%PDF-1.7\n", b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff\xe0"])
def test_a_picture_of_a_table_is_refused_as_one(start, tmp_path):
    (path := tmp_path / "visits.csv").write_bytes(start + b"duration\n10\n12\n")
    with pytest.raises(dras.InputError, match="not a table; export the data"):
        dras.read_log(path)


def test_a_schedule_with_zones(read):
    times = "time\n01:45+01:00\n03:15+02:00\n04:02:30"
    assert read(f"{times}+02:00", schedule) == [30, 47.5, 42.5]
    with pytest.raises(dras.InputError, match="row 2 has a time zone and row 4 has none"):
        read(times, schedule)
