"""DataFrames, previews and files of show rates."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import scip_dras as dras
from tests.helpers import ROOT

VISITS = ROOT / "docs/examples/visits.csv"


@pytest.mark.parametrize(
    "change",
    [lambda f: f, lambda f: f.convert_dtypes(), lambda f: f.set_index("session"),
     lambda f: f.astype({"type": "category"}),
     lambda f: f.assign(duration=pd.to_timedelta(f.duration, "min"), attended=f.attended == "yes")],
)  # fmt: skip
def test_a_dataframe_reads_as_its_file_does(change):
    file, frame = dras.read_log(str(VISITS)), dras.read_log(change(pd.read_csv(VISITS)))
    assert (frame.summary(), frame.columns) == (file.summary(), file.columns)
    assert frame.sessions.tolist() == file.sessions.tolist()


@pytest.mark.parametrize(
    "cell",
    [
        Decimal("12.125"),
        Fraction(97, 8),
        np.float32(12.125),
        np.timedelta64(727_500, "ms"),
        np.timedelta64(727_500_000_000, "ns"),
    ],
)
@pytest.mark.parametrize("dtype", [object, None])
def test_numbers_of_other_kinds(cell, dtype):
    frame = pd.DataFrame({"duration": pd.Series([cell], dtype=dtype)})
    assert dras.read_log(frame).durations.tolist() == [12.125]


def test_decimals_and_numpy_dates_as_labels():
    days = np.array(["2025-03-03"] * 3 + ["2025-03-04"], "datetime64[ns]")
    rooms = list(map(Decimal, ("1.0", "1.50", "2", "1")))
    frame = pd.DataFrame({"day": days, "room": rooms, "duration": [10, 11, 12, 13]})
    log = dras.read_log(frame, where={"day": days[:1], "room": [1, Decimal("1.50")]})
    assert log.durations.tolist() == [10, 11]


@pytest.mark.parametrize(
    "columns",
    [
        {"duration (ns)": [600e9]},
        {"duration_microseconds": [600e6]},
        {"start_ns": [600e9], "end_ns": [1200e9]},
        {"start": [1_740_990_600 * 10**9], "end": [1_740_991_200 * 10**9]},
        {"start": [1_740_990_600 * 10**6], "end": [1_740_991_200 * 10**6]},
    ],
)
def test_counts_of_nanoseconds_and_microseconds(columns):
    assert dras.read_log(pd.DataFrame(columns)).durations == pytest.approx([10])


def test_anything_else_is_refused():
    with pytest.raises(dras.InputError, match="path or a pandas DataFrame"):
        dras.read_log([10, 12])


def test_a_preview_shows_a_table_that_cannot_be_read_yet(tmp_path):
    (path := tmp_path / "log.csv").write_text("Export\n\nDauer;Art;Status\n12;neu;Seen\n9;alt\n7\n")
    preview = dras.preview_log(path, 2)
    assert (preview.headers, preview.columns) == (
        ["Dauer", "Art", "Status"],
        {"attended": "Status"},
    )
    assert preview.rows == [["12", "neu", "Seen"], ["9", "alt", ""]]


def test_a_preview_lists_the_sheets_to_choose_from(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "log.xlsx") as book:
        for name, minutes in (("Mon", 10), ("Tue", 20)):
            pd.DataFrame({"Length": [minutes]}).to_excel(book, sheet_name=name, index=False)
    first, second = dras.preview_log(path), dras.preview_log(path, sheet=2)
    assert (first.sheet, first.sheets, first.columns) == (
        "Mon",
        ["Mon", "Tue"],
        {"duration": "Length"},
    )
    assert (second.sheet, second.rows) == ("Tue", [["20"]])


@pytest.mark.parametrize(
    "columns",
    [
        {"Type": ["a", "b"], "Show": [0.5, 1]},
        {"Visit type": ["a", "b"], "No-show rate (%)": [50, 0]},
        {"Type": ["a", "b", "A"], "No-show": ["Yes", "No", "No"]},
        {"Type": ["a", "b", "a"], "Attended": [1, 1, 0]},
        {"Type": ["a", "b", "a"], "Status": ["DNA", "Seen", "Seen"]},
    ],
)
def test_show_rates(columns):
    assert dras.read_show_rates(pd.DataFrame(columns)) == {"a": 0.5, "b": 1}


def test_bookings_that_the_show_rates_leave_out_are_reported():
    bookings = pd.DataFrame({"Type": "a", "Status": ["DNA", "Seen", "Cancelled"]})
    with pytest.warns(UserWarning, match="cancelled: 4"):
        assert dras.read_show_rates(bookings) == {"a": 0.5}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Type": ["a"], "Show": [80]}, "row 2: the rate is 80"),
        ({"Type": ["a", "A"], "Show": [0.8, 0.7]}, "second rate"),
        ({"Type": ["a", "b"], "Show": [0.8, None]}, "row 3"),
        ({"Type": ["a", None], "Show": [0.8, 0.7]}, "row 3 has no type"),
        ({"Type": ["a"], "Share": [0.8]}, "needs a column of show or no_show rates"),
    ],
)
def test_bad_show_rates(columns, message):
    with pytest.raises(dras.InputError, match=message):
        dras.read_show_rates(pd.DataFrame(columns))
