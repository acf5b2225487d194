"""Sessions, filters, gaps and today's timetable."""

import pytest

import scip_dras as dras

ROOMS = (
    "Date,Room,Doctor,Start,End",
    "2025-03-03,1,Ä,8:00,8:10",
    ",2,B,8:02,8:20",
    ",1,ä,8:13,8:31",
    ",2,B,8:25,8:32",
    "2025-03-04,1,C,8:00,8:11",
    ",1,C,8:15,8:27",
)


def test_a_session_is_a_combination_and_gaps_lie_within_it(read_text):
    log = read_text(*ROOMS, session=["Date", "Room"])
    assert (log.sessions.tolist(), log.gap) == ([0, 1, 0, 1, 2, 2], 4)
    assert (log.session_count, log.columns["session"]) == (3, "Date + Room")


def test_rooms_that_are_not_told_apart_give_no_turnover(read_text):
    with pytest.raises(dras.InputError, match="overlap.*session="):
        dras.plan(read_text(*ROOMS, session="Date"), 2, turnover="auto")


@pytest.mark.parametrize(
    ("where", "durations"),
    [
        ({"doctor": "ä"}, [10, 18]),
        ({"Doctor": ["B", "C"]}, [18, 7, 11, 12]),
        ({"Doctor": "B", "doctor": "C", "Room": 1}, [11, 12]),
        ({"Date": "2025-03-04"}, [11, 12]),
    ],
)
def test_where(where, durations, read_text):
    log = read_text(*ROOMS, where=where, session="Date")
    assert log.durations.tolist() == durations
    assert sum(skip.count for skip in log.skipped) == log.rows - len(durations)


def test_rows_that_where_leaves_out_raise_no_question(read_text):
    lines = "Doctor,Duration,Status", "A,0:15,Odd", "A,0:16,Odd", "B,12,Seen"
    assert read_text(*lines, where={"Doctor": "B"}).durations.tolist() == [12]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"Doctor": "D"}}, "no row .* has 'D' under 'Doctor'; use Ä, B"),
        ({"where": {"Doctr": "B"}}, "where= names .* Did you mean 'Doctor'"),
        ({"where": {"Doctor": "B", "Room": "1"}}, "meets every where="),
        ({"session": ["Date", "Rom"]}, "session= names .* Did you mean 'Room'"),
        ({"booked": "Doctor", "session": "Date"}, "holds no times"),
        ({"unit": "weeks"}, "unknown unit"),
    ],
)
def test_refusals(options, message, read_text):
    with pytest.raises(dras.InputError, match=message):
        read_text(*ROOMS, **options)


def test_booked_times_need_sessions_or_dates(read_text):
    with pytest.raises(dras.InputError, match="booked= needs .* session="):
        read_text("At,DOB,Duration", "8:00,1980-01-01,10", booked="At")


def test_near_matches_come_from_all_columns(read_text):
    others = ",".join(f"field {k}" for k in range(60))
    with pytest.raises(dras.InputError, match="31 more. Did you mean 'Chair minutes'"):
        read_text(f"{others},Chair minutes", "1," * 60 + "12", duration="chair mins")
    with pytest.raises(dras.InputError, match="Did you mean 'Chair minutes'"):
        read_text(f"{others},Chair minutes", "1," * 60 + "12")


def test_todays_timetable_keeps_the_places_of_no_shows_and_cancellations(read_text):
    log = read_text(
        "Session,Booked,Status,Duration",
        *("a,9:20,Seen,9", "a,9:00,DNA,", "a,9:10,Cancelled,"),
        *("b,23:50,Seen,9", "b,0:00,Cancelled,", "b,0:00,Seen,8", "b,0:10,Seen,7"),
        booked="Booked",
    )
    assert log.booked_arrivals.tolist() == [0, 10, 20]


def test_todays_timetable_is_the_median_over_dates(read_text):
    rows = [f"2025-03-0{d} 09:{m:02},9" for d, gap in ((3, 10), (4, 12), (5, 50)) for m in (0, gap)]
    assert read_text("At,Duration", *rows, booked="At").booked_arrivals.tolist() == [0, 12]


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#NAME?", "#WERT!", "Err:502", "#N/A"])
@pytest.mark.parametrize("header", ["type", "session"])
def test_a_spreadsheets_error_in_a_csv_file_is_no_label(header, error, read_text):
    log = read_text(f"{header},duration", "#1,10", f"{error},11", "#urgent!,12")
    assert (log.durations.tolist(), log.skipped[0].rows) == ([10, 12], [3])
