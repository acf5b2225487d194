"""Sessions are real, and nothing depends on the order of the rows."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_equal

import scip_dras as dras
from tests.helpers import ROOT, run

TIMED = ROOT / "tests/data/timed-logs"
FORMS = ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y, %H:%M"]
FORMS += ["%d-%b-%y %H:%M", "%a, %B %d, %Y %H:%M", "%Y%m%d%H%M", "%Y-%m-%dT%H:%M+09:00"]


def clinic(form="%Y-%m-%d %H:%M", hour=8, first=3, days=3, rooms="A", visits=6):
    """Visits are booked every 30 minutes, start 2 minutes late and last 15 to 27."""
    rng, rows = np.random.default_rng(0), []
    for day, room, k in np.ndindex(days, len(rooms), visits):
        booked = dt.datetime(2031, 3, first, hour) + dt.timedelta(day, minutes=30 * k)
        times = [booked + dt.timedelta(minutes=m) for m in (0, 2, int(rng.integers(17, 30)))]
        labels = f"{booked:%Y-%m-%d}", rooms[room], *rng.choice(["new", "New", "old"], 1)
        rows.append([*labels, *(t.strftime(form) for t in times)])
    return pd.DataFrame(rows, columns=["Date", "Room", "Type", "Booked", "Start", "End"])


@pytest.mark.slow
@pytest.mark.parametrize("session", [None, "Room", "Date", "Booked", "Start"])
@pytest.mark.parametrize(("hour", "first"), [(8, 3), (23, 3), (23, 12), (23, 30)])
@pytest.mark.parametrize("form", FORMS)
def test_dates_split_sessions_and_nights_stay_whole(form, hour, first, session):
    log = dras.read_log(clinic(form, hour, first), session=session, booked="Booked")
    assert log.sessions.tolist() == [0] * 6 + [1] * 6 + [2] * 6
    assert (log.start - 60 * hour).tolist() == [2, 32, 62, 92, 122, 152] * 3


@pytest.mark.parametrize("column", ["Booked", "Start", "End"])
def test_any_one_timestamp_beside_lengths_gives_sessions(column):
    frame = clinic("%d/%m/%Y %H:%M")[[column]].assign(Duration=12)
    assert dras.read_log(frame, booked="Booked" if column == "Booked" else None).session_count == 3
    assert (
        dras.read_log(frame.set_axis(["At", "Duration"], axis=1), session="At").session_count == 3
    )


def test_a_timestamp_that_names_a_whole_session_is_not_cut_to_its_date():
    openings = [f"2031-03-0{day} {hour}:00" for day in (3, 4) for hour in ("08", 13)]
    frame = pd.DataFrame({"Session": np.repeat(openings, 3), "Duration": 10})
    assert dras.read_log(frame).session_count == 4


def test_work_round_the_clock_is_cut_at_midnight():
    log = dras.read_log(clinic(hour=0, days=1, visits=144))
    assert np.bincount(log.sessions).tolist() == [48, 48, 48]


def test_a_no_show_without_a_date_goes_where_its_time_is_free():
    frame = clinic().drop(columns="Date").assign(Attended="yes")
    frame["Booked"] = frame.Booked.str[-5:]
    frame.loc[[1, 8, 13], ["Start", "End", "Attended"]] = None, None, "no"
    log = dras.read_log(frame[::-1], booked="Booked")
    assert np.flatnonzero(~log.attended).tolist() == [1, 8, 13]
    assert log.booked.tolist() == list(range(480, 660, 30)) * 3


def test_no_shows_without_times_do_not_gather_at_one_end_of_their_sessions():
    frame = clinic("%H:%M", days=25, visits=4).assign(Attended="yes")
    frame.loc[1::4, ["Start", "End", "Attended"]] = None, None, "no"
    log = dras.read_log(frame, session="Date")
    assert set(np.flatnonzero(~log.attended) % 4) == {0, 1, 2, 3}


def contents(log):
    names = "durations attended sessions types type_names booked start booked_arrivals gap"
    return [getattr(log, name) for name in names.split()] + list(log.empty_places)


@pytest.mark.slow
@given(
    st.permutations(range(36)),
    st.sampled_from([*FORMS[:3], "%H:%M"]),
    st.sampled_from([8, 23]),
    st.sampled_from([None, "Room", "Date", ["Room", "Date"]]),
    st.booleans(),
)
def test_the_order_of_the_rows_does_not_matter(order, form, hour, session, booked):
    frame = clinic(form, hour, rooms="AB").assign(Status="Seen")
    frame.loc[::5, ["Start", "End", "Status"]] = None, None, "DNA"
    frame.loc[3::7, ["Start", "End", "Status"]] = None, None, "Cancelled"
    options = {"session": session, "booked": "Booked" if booked and session else None}
    one, other = (dras.read_log(f, **options) for f in (frame, frame.iloc[order]))
    assert_equal(contents(one), contents(other))


def test_a_plan_from_shuffled_rows_is_the_same(tmp_path):
    frame, answers = clinic(days=4, visits=3), []
    for rows in (frame, frame.sample(frac=1, random_state=1)):
        rows.to_csv(path := tmp_path / "log.csv", index=False)
        answer = json.loads(run("plan", path, "--slots", "new,old", "--json").stdout)
        answers.append([answer[key] for key in ("allowances", "trials", "summary", "outcomes")])
    assert answers[0] == answers[1]


def test_without_times_sessions_are_numbered_by_date_or_name(read_text):
    for labels in (["9", "10", "11"], ["30/1/2031", "1/2/2031", "01/03/2031"], ["s2", "S10", "t"]):
        rows = [f"{labels[k]},{minutes}" for k, minutes in ((2, 5), (0, 2), (1, 4), (0, 1))]
        assert read_text("Session,Duration", *rows).durations.tolist() == [2, 1, 4, 5]


def overlap_note(source, **options):
    notes = dras.read_log(source, **options).notes
    return "".join(note for note in notes if "several rooms" in note)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("session", "hint"),
    [("Date", ["Room", "Date"]), ("Room", ["Date", "Room"]), ("Site", ["Room", "Date", "Site"])],
)
def test_following_the_note_on_overlaps_ends_them(session, hint, real):
    frame = clinic("%H:%M", rooms="ABC").assign(Site="x", Sex=list("MF") * 27, Id=range(54))
    if not real:
        frame = frame.drop(columns=["Start", "End"]).assign(Duration=24)
    frame = frame.sample(frac=1, random_state=0)
    note = overlap_note(frame, session=session, booked="Booked")
    assert note.endswith(" together with ".join(f"session={label!r}" for label in hint))
    assert not overlap_note(frame, session=hint, booked="Booked")
    assert dras.read_log(frame, session=hint).session_count == 9


def test_overlaps_that_no_column_explains_name_none():
    frame = clinic(rooms="AB").rename(columns={"Room": "Gender"})
    assert overlap_note(frame).endswith("no column tells them apart")


@pytest.mark.parametrize("block", [2, 4])
def test_blocks_of_one_doctor_are_no_overlap(block):
    assert not overlap_note(TIMED / "blocks.csv", session="Date", booked="Booked")
    place = np.arange(80) % 8
    booked = 15 * block * (place // block)
    columns = {"Session": np.arange(80) // 8, "At": booked, "Room": place % block, "Duration": 16}
    assert not overlap_note(pd.DataFrame(columns), booked="At")


def test_seconds_that_pass_for_minutes_are_not_blamed_on_rooms():
    frame = clinic().drop(columns="End").assign(Duration=1300)
    assert dras.read_log(frame).notes[-1].endswith("use unit='seconds'")
    assert not overlap_note(frame) + overlap_note(frame, unit="seconds")


def test_a_date_that_is_not_understood_is_reported(read_text):
    log = read_text("Start,End", "3 paź 2031 8:00,3 paź 2031 8:10")
    assert (log.durations.tolist(), "not understood" in log.notes[0]) == ([10], True)


def test_a_start_on_another_day_than_its_booking_is_no_wait():
    frame = clinic()
    frame.loc[2, ["Start", "End"]] = "2031-03-09 09:02", "2031-03-09 09:20"
    log = dras.read_log(frame, booked="Booked")
    assert (np.flatnonzero(np.isnan(log.start)).tolist(), log.durations[2]) == ([2], 18)
    assert log.notes[-1].endswith("not read from them: 4")


def test_visits_that_share_a_booked_time_are_not_ranked_by_length():
    columns = {"Session": np.arange(400) // 2, "At": "8:00", "Duration": [10, 20] * 200}
    log = dras.read_log(pd.DataFrame(columns), booked="At")
    assert log.durations[::2].mean() == pytest.approx(15, abs=1)


def test_a_spreadsheets_timestamps_as_sessions(read_text):
    rows = "47918.5,11", "47917.37,12", "47917.35,10", "47918.52,9"
    log = read_text("Session,Duration", *rows)
    assert (log.sessions.tolist(), log.durations.tolist()) == ([0, 0, 1, 1], [10, 12, 11, 9])
