"""Columns are chosen by their values too, and errors ask only for what is missing."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import scip_dras as dras
from scip_dras.planning.history.checks import check_unit
from scip_dras.readers.logs.slot_types import read_with_types
from scip_dras.web.complaints import worded
from tests.helpers import ROOT, run

FIELD, TIMED = ROOT / "tests/data/field-logs", ROOT / "tests/data/timed-logs"


def field_log(name, **headers):
    return pd.read_csv(FIELD / f"{name}.csv", dtype=str).rename(columns=headers)


def notes(source, **options):
    return " ".join(dras.read_log(source, **options).notes)


def advice(text, argument):
    return re.findall(f"{argument}='(.*?)'", str(text))


@pytest.mark.parametrize("length", ["Duration", "Actual Duration", "Duration (s)"])
@pytest.mark.parametrize(
    "pair",
    [("Into Theatre", "Left Theatre"), ("Knife start", "Knife end"), ("Ready", "Done"),
     ("Room entry", "Room exit")],
)  # fmt: skip
def test_the_times_that_agree_with_the_length_are_the_visits(pair, length):
    frame = field_log("in-theatre")
    frame.columns = [*frame.columns[:3], *pair, frame.columns[5], length]
    frame[length] = frame[length].astype(int) * (60 if "(s)" in length else 1)
    log = dras.read_log(frame, booked="Booked")
    assert (log.start[:2].tolist(), log.durations[:2].tolist()) == ([484, 852], [368, 264])
    assert all(name in log.notes[0] for name in (*pair, "Anaesthesia Stop", "agree"))


def test_a_length_that_agrees_with_a_stay_is_doubted():
    frame = field_log("in-theatre", **{"In Theatre": "Arrival", "Out Theatre": "Gone"})
    assert "may include waiting" in notes(frame.filter(["Arrival", "Gone", "Actual Duration"]))


@pytest.mark.parametrize(
    "pair",
    [("Doctor entered", "Doctor left"), ("ClinicianStart", "ClinicianEnd"),
     ("Enter exam room", "Exit exam room"), ("In Room", "Out of Room")],
)  # fmt: skip
def test_the_clinicians_own_times_beat_booked_lengths(pair):
    frame = field_log("enter-and-leave", Provider_Enter_DTTM=pair[0], Provider_Leave_DTTM=pair[1])
    assert dras.read_log(frame).durations.mean() == pytest.approx(17.325)


@pytest.mark.parametrize("pair", [("Seen", "Done"), ("Entry time", "Exit time")])
def test_times_under_vague_headers_are_named_beside_booked_lengths(pair):
    frame = field_log("enter-and-leave", Provider_Enter_DTTM=pair[0], Provider_Leave_DTTM=pair[1])
    assert "{!r} to {!r}".format(*pair) in notes(frame)


def test_two_pairs_that_could_be_the_visit_are_both_named():
    frame = field_log("enter-and-leave", CHECKIN_DTTM="Exam start", CHECKOUT_DTTM="Exam end")
    with pytest.raises(dras.InputError, match="'Exam start' to .*'Provider_Enter_DTTM' to"):
        dras.read_log(frame)


def test_the_column_of_types_is_the_one_that_holds_those_of_the_slots():
    frame = pd.DataFrame({"Type": "outpatient", "Kind": ["x"] * 250 + ["Long", "Short"] * 2})
    frame = frame.assign(Duration=12, Remark=["long"] + [""] * 253)
    log = read_with_types(frame, ["short", "Long"])
    assert (log.columns["type"], "holds those of slots=" in log.notes[0]) == ("Kind", True)
    assert read_with_types(frame, ["outpatient", "y"]).columns["type"] == "Type"
    with pytest.raises(dras.InputError, match="type='Kind' or type='Copy'"):
        read_with_types(frame.assign(Copy=frame.Kind), ["Short"])


def test_a_misspelt_type_is_told_from_the_column_that_holds_the_others():
    outcome = run("plan", FIELD / "patient-type.csv", "--slots", "Short,Lonng")
    assert "Long" in outcome.stderr.partition("Error:")[2]


@pytest.mark.parametrize(
    ("headers", "named", "asked", "not_asked"),
    [
        ("Began,At", {"start": "Began"}, "end=", "start="),
        ("Start,At", {}, "end=", "start="),
        ("End,At", {}, "start=", "end="),
        ("Kind,At", {"type": "Kind"}, "duration=", "the column 'Kind'"),
        ("Len,At", {"duration": "Len", "type": "Kind"}, "the column 'Kind'", "the column 'Len'"),
        ("Case,Event,Time", {}, "a row per event", "Did you mean"),
    ],
)
def test_an_error_asks_only_for_what_is_missing(headers, named, asked, not_asked, read_text):
    with pytest.raises(dras.InputError, match=asked) as error:
        read_text(headers, "8:00,8:10", **named)
    assert not_asked not in str(error.value)


@pytest.mark.parametrize(
    ("headers", "asked"),
    [("mean,low", "the column high, or sd"), ("low,high", "the column mean, but"),
     ("mean,x", "the columns low and high, or sd")],
)  # fmt: skip
def test_so_does_that_of_a_slot_table(headers, asked, tmp_path):
    (path := tmp_path / "slots.csv").write_text(f"{headers}\n10,12\n")
    assert f"needs {asked}" in run("solve", path, "--horizon", 60).stderr


@pytest.mark.parametrize("headers", [{}, {"visit": "Case ID", "activity": "Step"}])
def test_following_the_advice_on_a_row_per_step_leaves_the_visits(headers):
    frame = field_log("row-per-activity", **headers)
    for rows in (frame, frame.sort_values(frame.columns[1])):
        with pytest.raises(dras.InputError, match="a row per visit") as error:
            dras.read_log(rows)
    log = dras.read_log(frame, where=advice(error.value, "where"))
    assert (len(log), log.durations[0]) == (24, 23)


def test_steps_under_any_header_draw_a_note():
    text = notes(field_log("row-per-activity", activity="What", originator="Who"))
    assert (advice(text, "where"), "no column tells" in text) == (["What=Exam"], False)


def test_a_patient_who_comes_on_many_days_is_no_visit_with_steps():
    frame = pd.DataFrame({"Patient": [1, 2] * 6, "Stage": list("aabbccddeeff"), "Duration": 9})
    assert len(dras.read_log(frame.assign(Session=np.arange(12) // 2))) == 12
    assert len(dras.read_log(frame)) == 12


@pytest.mark.parametrize(
    ("header", "values"),
    [("Add-on", ("No", "Yes")), ("Priority", ("Elective", "Emergency")), ("Flag", ("0", "7"))],
)
def test_following_the_note_on_cases_added_on_the_day_leaves_them_out(header, values):
    frame = field_log("evening-add-ons").replace(["No", "Yes"], values)
    frame = frame.rename(columns={"Add-on": header})
    where = advice(notes(frame, booked="Booked"), "where")
    log = dras.read_log(frame, booked="Booked", where=where)
    assert (len(log), log.booked.max(), "added on" in str(log.notes)) == (150, 720, False)


@pytest.mark.parametrize("booked", ["Booked", None])
def test_a_date_that_is_left_out_of_the_sessions_is_named(booked):
    text = notes(FIELD / "date-not-named.csv", session="Theatre", booked=booked)
    assert (advice(text, "session"), "seconds" in text) == (["Surgery Date", "Theatre"], False)


def test_the_advice_on_rooms_that_share_a_date_comes_to_an_end():
    path = TIMED / "rooms-share-a-date.csv"
    booked = dras.read_log(path).booked_column
    for first in (None, "Date", "Room"):
        session = advice(notes(path, booked=booked, session=first), "session")
        log = dras.read_log(path, booked=booked, session=session)
        assert (sorted(session), log.session_count, log.notes) == (["Date", "Room"], 16, [])


def test_visits_that_each_start_at_zero_do_not_overlap():
    log = dras.read_log(field_log("start-at-zero").assign(Session=1), unit="seconds")
    assert (log.durations.mean(), log.start) == (pytest.approx(146.2062, abs=1e-4), None)


@pytest.mark.parametrize(
    "cell",
    ["1 hour, 30 minutes", "1 hr and 30 mins", "1h:30m", "1 Std. 30 Min.", "0 days, 1.5 hours",
     "1 hour, 29 minutes, 60 seconds"],
)  # fmt: skip
def test_lengths_in_words(cell):
    assert dras.read_log(pd.DataFrame({"Duration": [cell]})).durations.tolist() == [90]


def test_many_lengths_in_an_unknown_form_are_not_dropped():
    with pytest.raises(dras.InputError, match="3 of 23 lengths .* 'over 60' in row 22"):
        dras.read_log(pd.DataFrame({"Duration": [20] * 20 + ["over 60"] * 3}))


def test_long_visits_are_doubted_only_without_a_unit():
    frame = field_log("five-hour-cases")
    assert not notes(frame)
    assert "5 hours on average" in notes(frame.set_axis(["Duration"], axis=1))


def test_messages_on_the_page_hold_no_python_and_no_exponents():
    times = {"Start": ["8:00", "9:00"], "End": ["8:14", "9:17"]}
    frames = [{"Duration": ["0:14", "0:17"]}, {"Duration": [13790, 13795]}, {"Attended": ["y", ""]}]
    logs = [dras.read_log(pd.DataFrame(times | columns)) for columns in frames]
    with pytest.raises(dras.InputError) as error:
        check_unit(np.full(9, 1.5e6), 240)
    texts = [worded(text) for text in (*(log.notes[0] for log in logs), error.value)]
    assert not re.search(r"=['{]|MEANING|e\+", json.dumps(texts))
    assert ("hh:mm”" in texts[0], "13792" in texts[1], "“blank”" in texts[2]) == (True,) * 3
