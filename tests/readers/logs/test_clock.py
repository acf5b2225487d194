"""A log keeps when each visit was booked for, began and saw its patient come."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

import scip_dras as dras


def test_cancelled_entries_are_split_off():
    log = dras.VisitLog(
        [nan, 10, nan, 12, nan, 0, nan, nan, 5],
        [None, 1, 0, 1, 0, 0, 0, 0, 1],
        list("zaaaaaaaa"),
        list("xpqqqpxxp"),
        booked=[0, 0, 10, 10, 20, 30, 40, 40, nan],
        start=[nan, 2, nan, 15, nan, 30, nan, nan, 30],
        cancelled=[1, 0, 1, 0, 1, 0, 1, 1, 0],
    )
    assert (len(log), log.session_count, log.type_names) == (4, 1, ["p", "q"])
    assert [part.tolist() for part in log.empty_places] == [[0, 0], [20, 40], [1, -1]]
    assert (log.booked_arrivals.tolist(), log.gap, log.arrived) == ([0, 10, 20, 30, 40], 3, None)
    assert_array_equal(log.end, [12, 27, nan, 35])


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"booked": [0, 10]}, "give sessions"),
        ({"start": [0, 10], "arrived": [0, 11]}, "visit 2 arrived at 11, after its start at 10"),
        ({"start": [0, np.inf]}, "start of visit 2 is inf"),
        ({"start": ["8:00", "8:10"]}, "start times must be numbers"),
        ({"start": [[0, 1], [2, 3]]}, "one number per visit"),
        ({"arrived": [0]}, "arrived has 1"),
        ({"cancelled": [0, "no"]}, "cancelled of visit 2"),
        ({"cancelled": [1, 1]}, "no visit that took place"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(dras.InputError, match=message):
        dras.VisitLog([10, 12], **times)


FORMS = {
    "clock": "{time}",
    "iso": "2031-03-{day} {time}",
    "american": "3/{day}/2031 {time}",
    "zoned": "2031-03-{day}T{time}+02:00",
}


@pytest.mark.parametrize("real", FORMS)
@pytest.mark.parametrize("booked", FORMS)
@pytest.mark.parametrize("opening", [480, 1430])
def test_times_in_any_two_forms_share_a_clock(opening, booked, real, read_text):
    def cell(form, minutes):
        day, rest = divmod(opening + minutes, 1440)
        return FORMS[form].format(day=10 + day, time=f"{rest // 60:02}:{rest % 60:02}")

    rows = [
        ",".join(["a", cell(booked, at), *(cell(real, m) for m in times)])
        for at, *times in [(0, -5, 3, 17), (15, 8, 19, 31)]
    ]
    log = read_text("Session,At,Came in,Start,End", *rows, booked="At", arrived="Came in")
    times = np.array([log.booked, log.arrived, log.start, log.end]) - opening
    assert times.tolist() == [[0, 15], [-5, 8], [3, 19], [17, 31]]


def test_counted_minutes_and_walk_ins(read_text):
    log = read_text("Session,At,Start,End", "a,0,2,13", "a,,13,17", "a,15,18,29", booked="At")
    assert_array_equal([log.booked, log.start], [[0, nan, 15], [2, 13, 18]])
    assert "walk-ins: 3" in log.notes[-1]


@pytest.mark.parametrize("times", ["3,17", "07:03Z,07:17Z", "20:03,20:17"])
def test_times_on_another_clock_are_not_used(times, read_text):
    log = read_text("Session,At,Start,End", f"a,08:00,{times}", booked="At")
    assert (log.start, log.durations.tolist(), log.booked.tolist()) == (None, [14], [480])
    assert "not on the same clock" in log.notes[-1]


def test_an_arrival_after_the_start_is_a_slip_or_a_wrong_column(read_text):
    rows = [f"{h}:00,{h}:10,{h}:{21 if h == 9 else 23},{h}:12" for h in range(8, 16)]
    lines = "Check-in time,Start,End,Paid", rows[0].replace("8:00", "8:11"), *rows[1:]
    log = read_text(*lines, arrived="Check-in time")
    assert_array_equal(log.arrived[:2], [nan, 540])
    assert ("start in 1 row (2)" in log.notes[-1], log.arrival_column) == (True, None)
    assert read_text(*lines).arrival_column == "Check-in time"
    assert read_text("Arrived,Duration", "yes,10").arrival_column is None
    with pytest.raises(dras.InputError, match="'Paid' is after the visit's start in 8 rows"):
        read_text(*lines, arrived="Paid")
