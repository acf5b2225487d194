import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras

LENGTHS = [14, 17, 13, 7, 19, 16, 11, 22, 9, 12, 18, 8]
OPENING = dt.datetime(2025, 3, 3, 8, 30)


def visits(lengths=LENGTHS, gap=4):
    starts = np.cumsum([0, *np.add(lengths, gap)[:-1]]).tolist()
    return [
        (OPENING + dt.timedelta(minutes=start), OPENING + dt.timedelta(minutes=start + length))
        for start, length in zip(starts, lengths, strict=True)
    ]


def serial(moment):
    return (moment - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)


FORMS = {
    "0830": lambda t: f"{t:%H%M}",
    "830": lambda t: int(f"{t:%H%M}"),
    "083000": lambda t: f"{t:%H%M%S}",
    "8.30": lambda t: f"{t.hour}.{t:%M}",
    "8h30": lambda t: f"{t.hour}h{t:%M}",
    "serial": serial,
    "rounded serial": lambda t: f"{serial(t):.6f}".replace(".", ","),
    "fraction of a day": lambda t: serial(t) % 1,
    "minutes from midnight": lambda t: 60 * t.hour + t.minute,
    "minutes from opening": lambda t: (t - OPENING).seconds // 60,
    "unix": lambda t: t.replace(tzinfo=dt.UTC).timestamp(),
    "unix milliseconds": lambda t: 1000 * t.replace(tzinfo=dt.UTC).timestamp(),
    "digits": lambda t: f"{t:%Y%m%d%H%M}",
    "timestamp": lambda t: t,
    "american": lambda t: f"{t:%m/%d/%y %I:%M %p}",
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@given(st.permutations(LENGTHS))
def test_every_form_of_time_gives_the_same_visits(form, lengths):
    rows = [tuple(map(FORMS[form], visit)) for visit in visits(lengths)]
    log = dras.read_log(pd.DataFrame(rows, columns=["Start", "End"]))
    assert (log.durations.tolist(), log.gap) == (pytest.approx(lengths), 4)
    assert log.unit_stated == ("minutes" not in form)


def test_a_few_numbers_that_could_be_clock_times_are_asked_about(read_text):
    lines = "Start,End", "830,844", "849,906"
    with pytest.raises(dras.InputError, match="could be a time of day.*unit="):
        read_text(*lines)
    assert read_text(*lines, unit="minutes").durations.tolist() == [14, 57]
    assert read_text("Start (hhmm),End (hhmm)", *lines[1:]).durations.tolist() == [14, 17]


def test_a_number_that_no_clock_shows_costs_only_its_row(read_text):
    log = read_text("Start,End", "0830,0844", "0849,0875", "2355,0005")
    assert (log.durations.tolist(), log.skipped[0].rows) == ([14, 10], [3])


@pytest.mark.parametrize(
    ("header", "cell", "unit"),
    [
        ("Duration (h:mm)", "1:30", None),
        ("Duration（hh：mm）", "1:30", None),
        ("Duration HH:MM", "01:30", "minutes"),
        ("duration_hhmm", "0130", None),
        ("Duration [mm:ss]", "90:00", None),
        ("Duration (m:s)", "90:00", None),
        ("Duration", "90:00", "mm:ss"),
        ("Duration (hh:mm:ss)", "1:30:00", None),
        ("DurationMs", "5400000", None),
        ("Duration (in seconds)", "5400", None),
        ("durationInSeconds", "5400", None),
        ("Length/hrs", "1.5", None),
        ("Duration (days)", "0.0625", None),
        ("Seconds", "5400", None),
        ("Duration", "1h 30m", None),
        ("Duration", "1 hour 30 minutes", None),
        ("Duration", "PT1H30M", None),
        ("Duration", "0 days 01:30:00", None),
    ],
)
def test_units(header, cell, unit, read_text):
    log = read_text(header, cell, unit=unit)
    assert (log.durations.tolist(), log.unit_stated) == ([90], True)


def test_minutes_that_a_spreadsheet_took_for_hours_are_refused():
    with pytest.raises(dras.InputError, match="as hours and minutes"):
        dras.read_log(pd.DataFrame({"Duration (mm:ss)": [dt.time(14, 30)]}))


def with_lengths(lengths, times=None, header="Duration", **options):
    frame = pd.DataFrame(times or visits(), columns=["Start", "End"]).assign(**{header: lengths})
    return dras.read_log(frame, **options)


@pytest.mark.parametrize(
    ("lengths", "why"),
    [
        ([15, 30] * 6, "booked lengths"),
        (12, "booked lengths"),
        (np.multiply(LENGTHS, 60), "the same in seconds"),
        (None, "no usable value"),
        ([14] + [None] * 11, "only 1 visits"),
    ],
)
def test_the_times_win_over_lengths_that_are_not_the_real_ones(lengths, why):
    log = with_lengths(lengths)
    assert (log.durations.tolist(), list(log.columns)) == (LENGTHS, ["start", "end"])
    assert why in log.notes[0]


def test_the_lengths_win_over_booked_times():
    log = with_lengths(LENGTHS, visits([15] * 12, gap=0))
    assert (log.durations.tolist(), log.gap) == (LENGTHS, None)
    assert "durations come from 'Duration'" in log.notes[0]


def test_lengths_that_the_times_bear_out_need_no_remark():
    log = with_lengths(np.add(LENGTHS, 0.5))
    assert (log.durations[0], log.notes, log.unit_stated, log.gap) == (14.5, [], True, 3.5)


def test_a_disagreement_without_a_likely_cause_is_asked_about():
    longer = np.add(LENGTHS, 6)
    with pytest.raises(dras.InputError, match="'Duration'.*'Start' to 'End'.*disagree.*duration="):
        with_lengths(longer)
    named = with_lengths(longer, duration="Duration")
    assert (named.durations[0], "disagree" in named.notes[0]) == (20, True)
    assert with_lengths(longer, start="Start", end="End").durations[0] == 14
    assert with_lengths(longer, header="Actual duration").durations[0] == 20


@pytest.mark.parametrize(
    ("real", "other"),
    [
        ("Wheels In,Wheels Out", "Start Time,End Time"),
        ("ActualStart,ActualEnd", "Start,End"),
        ("Start (actual),End (actual)", "Start (planned),End (planned)"),
        ("consult_start_dttm,consult_end_dttm", "check_in,check_out"),
        ("Start Time,Finish Time", "Scheduled Start,Scheduled End"),
        ("Visit began,Visit ended", "Appointment start,Appointment end"),
        ("In OR,Out of OR", "Procedure Start,Procedure End"),
    ],
)
def test_the_pair_of_times_that_records_the_work_is_used(real, other, read_text):
    log = read_text(f"{other},{real}", "8:00,8:30,8:05,8:17")
    assert (log.durations.tolist(), ",".join(log.columns.values())) == ([12], real)
    assert all(repr(label) in log.notes[0] for label in f"{real},{other}".split(","))


def test_two_pairs_that_are_as_likely_are_asked_about(read_text):
    lines = "Nurse start,Nurse end,Doctor start,Doctor end", "8:00,8:05,8:05,8:17"
    with pytest.raises(dras.InputError, match="several pairs.*'Doctor start'.*start="):
        read_text(*lines)
    assert read_text(*lines, start="Doctor start").durations.tolist() == [12]


def test_booked_times_or_lengths_alone_are_not_passed_off_as_real(read_text):
    with pytest.raises(dras.InputError, match="Did you mean.*'Scheduled Start'"):
        read_text("Scheduled Start,Scheduled End", "8:00,8:30")
    assert "booked lengths" in read_text("Duration", *["15", "30"] * 10).notes[0]


def test_an_outlier_is_judged_by_its_own_type_and_still_came(read_text):
    rows = ["jab,2,y"] * 12 + ["jab,41,y", "op,90,y", "op,95,y", "op,,n"]
    for by_type in (True, False):
        log = read_text("type,duration,attended", *rows, by_type=by_type)
        assert ([skip.rows for skip in log.skipped], log.attended.sum()) == ([[14]], 15)
    kept = read_text("type,duration,attended", *rows, keep_outliers=True)
    assert (kept.skipped, kept.durations[12]) == ([], 41)
