"""Columns that pass for what they are not, and hints that are safe to follow."""

import json
import re
import shlex

import pandas as pd
import pytest

import scip_dras as dras
from tests.helpers import ROOT, run


def hinted(source, **options):
    with pytest.raises(dras.InputError) as error:
        dras.read_log(pd.DataFrame(source), **options)
    return re.findall("'(.*?)'", str(error.value).partition("Did you mean")[2].split(" for ")[0])


@pytest.mark.parametrize(
    "other",
    ["Arrival to Actual Depart (mins)", "ActualWaitMinutes", "Length of stay (min)",
     "Duration (check-in to check-out)", "Minutes (late)", "actual_delay_mins"],
)  # fmt: skip
def test_a_stay_or_a_delay_is_neither_taken_nor_suggested_for_the_visit(other):
    columns = {other: [44, 58], "Gender": list("MF"), "Seen to Depart (mins)": [15, 16]}
    [hint] = hinted(columns)
    assert dras.read_log(pd.DataFrame(columns), duration=hint).durations.tolist() == [15, 16]
    assert "waiting or lateness" in dras.read_log(pd.DataFrame(columns), duration=other).notes[0]


@pytest.mark.parametrize(
    ("field", "wrong", "right", "trap", "durations"),
    [
        ("type", "Kind", "Kind of care", "Gender", [10, 12]),
        ("type", "Class", "Class code", "Gender class", [10, 12]),
        ("attended", "Shows", "Shows up?", "No shows", [10, 0]),
    ],
)
def test_following_the_hint_for_a_named_column(field, wrong, right, trap, durations):
    columns = {trap: ["no", "yes"], "Start date": "x", right: ["yes", "no"], "Duration": [10, 12]}
    assert hinted(columns, **{field: wrong}) == [right]
    assert dras.read_log(pd.DataFrame(columns), **{field: right}).durations.tolist() == durations


def test_no_shows_are_not_read_as_shows(read_text):
    lines = "Duration,No show", "10,N", "15,Y"
    with pytest.raises(dras.InputError, match="use no_show='No show' instead"):
        read_text(*lines, attended="No show")
    assert read_text(*lines, no_show="No show").durations.tolist() == [10, 0]


def test_following_the_hint_on_future_bookings_leaves_them_out():
    command = "plan", ROOT / "tests/data/timed-logs/future-bookings.csv", "--slots", 2, "--json"
    hint = shlex.split(re.search("--status .*", run(*command).stderr)[0])
    [summary] = json.loads(run(*command, *hint).stdout)["summary"]
    assert (summary["visits"], summary["show"]) == (16, 1)


def test_no_meaning_is_suggested_for_a_word_that_could_have_any(read_text):
    with pytest.raises(dras.InputError, match="'Held': 'show'.*'no-show'.* or .*'cancelled'"):
        read_text("Duration,Status", "10,Seen", "9,Held", "8,Held")


@pytest.mark.parametrize("flags", [(0, 1, 1), ("Y", "N", "N"), (True, False, True)])
@pytest.mark.parametrize("pair", [("Start", "End"), ("Actual start", "Actual end")])
def test_flags_are_no_times(pair, flags):
    frame = pd.DataFrame(dict.fromkeys(pair, flags))
    for named in ({}, {"start": pair[0], "end": pair[1]}):
        with pytest.raises(dras.InputError, match="only flags"):
            dras.read_log(frame, **named)
    frame["length_of_visit_secs"] = [600, 660, 720]
    assert dras.read_log(frame).durations.tolist() == [10, 11, 12]
    assert dras.preview_log(frame).columns["duration"] == "length_of_visit_secs"


def test_a_late_start_and_a_late_finish_are_no_pair_of_times():
    assert not hinted({"LateStartMins": [3, 9], "LateFinishMins": [8, 20]})


@pytest.mark.parametrize(
    "columns",
    [
        {"Duration": [5, -2, 7, -9, 3, 8, -1, 4]},
        {"Duration (h:mm)": ["0:05", "-0:02", "-0:09", "-0:01"]},
        {"Start": ["9:00"] * 4, "End": ["8:55", "9:04", "8:58", "8:50"]},
    ],
)
def test_lateness_is_no_length(columns):
    with pytest.raises(dras.InputError, match="negative in 3 of"):
        dras.read_log(pd.DataFrame(columns))


def test_one_negative_number_only_marks_untimed_visits(read_text):
    assert read_text("Duration", "-1", "9", "-1", "-1").durations.tolist() == [9]


@pytest.mark.parametrize(
    ("rows", "durations"),
    [
        (["3/4/2031 23:50,4/4/2031 0:20"], [30]),
        (["3/4/2031 23:50,3/5/2031 0:20"], [30]),
        (["31.12.2031 23:50,01.01.2032 00:20"], [30]),
        (["2031-03-04 23:50,2031-03-04 00:20"], [30]),
        (["3/13/31 7:00,3/13/31 9:00"] * 2 + ["3/14/31 7:00,3/14/31 20:00"], [120, 120, 780]),
        (["3/13/31 7:00,3/13/31 9:00"] * 2 + ["3/14/31 7:00,3/15/31 9:00"], [120, 120]),
        (["7:00,17:00", "8:00,21:00", "9:00,8:50"], [600, 780]),
        (["8:00,8:20", "9:00,9:20", "12:50,1:10"], [20, 20]),
    ],
)
def test_visits_over_midnight_and_over_twelve_hours(rows, durations, read_text):
    log = read_text("Start,End", *rows)
    assert (log.durations.tolist(), len(log.skipped)) == (durations, len(rows) - len(durations))


@pytest.mark.parametrize("stem", ["", "Case "])
def test_dates_in_columns_of_their_own_count(stem, read_text):
    header = ",".join(stem + name for name in ("Start Date", "Start Time", "End Date", "End Time"))
    rows = [f"3/{a}/31,8:00,3/{b}/31,8:55" for a, b in ((13, 13), (14, 14), (15, 17))]
    log = read_text(header, *rows)
    assert (log.sessions.tolist(), log.skipped[0].rows) == ([0, 1], [4])
    assert read_text(header, *rows, keep_outliers=True).durations[-1] == 2 * 1440 + 55


@pytest.mark.parametrize("header", ["CaseType", "PROCEDURE_TYPE", "Type of visit", "ApptTypeDesc"])
def test_ordinary_names_for_the_type(header, read_text):
    log = read_text(f"Blood type,Payer Type,{header},Duration", "A,x,new,10")
    assert log.type_names == ["new"]


def test_a_type_is_repeated_only_where_it_is_written_once_per_group(read_text):
    rows = "a,New,30", "a,,31", "a,Old,9", "a,,8", "b,Old,7", "b,,6", "b,,5", "b,Old Total,18"
    log = read_text("Session,Type,Duration", *rows, where={"Type": "Old"})
    assert log.durations.tolist() == [9, 8, 7, 6, 5]
    with pytest.raises(dras.InputError, match="'Type' is blank in 4 of 6"):
        read_text("Type,Duration", "New,30", ",9", ",8", "New,31", ",7", ",9")


def test_tenths_of_a_second(read_text):
    assert read_text("Duration", "37:03.0", '"05:30,6"').durations.round(2).tolist() == [
        37.05,
        5.51,
    ]
    with pytest.raises(dras.InputError, match="minutes and seconds but no hour"):
        read_text("Start,End", "37:03.0", "37:03.0,52:10.0")


@pytest.mark.slow
@pytest.mark.parametrize("slots", ["2", "a*2"])
@pytest.mark.parametrize(
    "rates",
    ["0.75", "75%", "75%\n", "Show rate\n0.75\n", "Type,DNA rate\nAll,25%\n",
     "Id,Appt Status\n1,Seen\n2,DNA\n3,Seen\n4,Cancelled\n5,Seen\n", "No-show\n0\n0\n1\n0\n"],
)  # fmt: skip
def test_one_show_rate_for_all(rates, slots, tmp_path):
    (log := tmp_path / "log.csv").write_text("Type,Duration\na,10\na,12\n")
    if "\n" in rates:
        (tmp_path / "rates.csv").write_text(rates)
        rates = tmp_path / "rates.csv"
    outcome = run("plan", log, "--slots", slots, "--show-rates", rates, "--json")
    assert json.loads(outcome.stdout)["summary"][0]["show"] == 0.75


def test_bookings_with_types_give_one_rate_for_a_count_of_slots(tmp_path):
    (log := tmp_path / "log.csv").write_text("Duration\n10\n12\n")
    (rates := tmp_path / "rates.csv").write_text("CaseType,Attended\na,Y\na,Y\na,Y\nb,N\n")
    outcome = run("plan", log, "--slots", 2, "--show-rates", rates, "--json")
    assert json.loads(outcome.stdout)["summary"][0]["show"] == 0.75
    assert dras.read_show_rates(rates) == {"a": 1, "b": 0}
    assert "from 0 to 1" in run("plan", log, "--slots", 2, "--show-rates", 85).stderr
    with pytest.raises(dras.InputError, match="2 rates and no types"):
        dras.read_show_rates(pd.DataFrame({"Sort": ["a", "b"], "Show": [0.5, 0.7]}))


@pytest.mark.parametrize(
    "lines",
    [
        ("Duration,Age,With doctor,Wait (min)", "44,9,12,32", "50,70,13,37", "41,30,11,30"),
        ("Time In,Time Out,Seen at", "8:00,8:37,8:25", "8:10,8:53,8:40", "8:20,9:06,8:55"),
    ],
)
def test_following_the_hint_on_a_stay_that_only_its_figures_show(lines, read_text):
    with pytest.raises(dras.InputError, match="stay|wait") as error:
        read_text(*lines)
    argument, column = re.search("use (\\w+)='(.*?)'", str(error.value)).groups()
    assert read_text(*lines, **{argument: column}).durations.tolist() == [12, 13, 11]
