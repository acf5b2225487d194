"""`review`, from an export to its advice and its files."""

import csv
import datetime
import io
import json
import os
import shlex
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.readers.logs import export as export_reader
from scip_dras.requests import clinic_task
from tests.helpers import run, run_json
from tests.planning.made_up import BLOCKS, MONDAY, SLOTS, department, held

LOOSE = [(25 * k, "old") for k in range(5)]
HOSTILE = "=1+1 <b>&C/D: a name that is far too long for a sheet"
SESSIONS = [
    *held(HOSTILE, [0, 2], BLOCKS, weeks=range(20)),
    *held("Changed", [1, 3], BLOCKS, weeks=range(10)),
    *held("Changed", [1, 3], SLOTS, weeks=range(10, 20)),
    *held("Loose", [4], LOOSE, 780, weeks=range(20)),
    *held("New", [0], BLOCKS, weeks=range(17, 20)),
    *(
        (
            MONDAY + datetime.timedelta(weeks=week),
            "Listless",
            [(480 + (20 + week) * k, "old") for k in range(3 + week % 3)],
        )
        for week in range(20)
    ),
]


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    return department(tmp_path_factory.mktemp("review") / "my export.csv", SESSIONS, late=5, gap=2)


@pytest.fixture(scope="module")
def review(export):
    return dras.review(export, jobs=1)


@pytest.fixture(scope="module")
def clinics(review):
    return {clinic["by"]["Provider"]: clinic for clinic in review.to_dict()["clinics"]}


def visits_of(path, who):
    """The visits that took place, by date, as (booked, start, end) in minutes."""
    days = {}
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["Provider"] == who and row["Status"] == "Seen":
                times = (row[name].split(":") for name in ("Booked", "Start", "End"))
                days.setdefault(row["Date"], []).append([60 * int(h) + int(m) for h, m in times])
    return {date: np.array(visits) for date, visits in days.items()}


def mean_wait(days):
    return np.concatenate([visits[:, 1] - visits[:, 0] for visits in days]).mean()


def planned(command):
    return run_json(*shlex.split(command)[1:])


def test_the_clinic_that_saves_most_comes_first_with_its_template(review, clinics):
    first = clinics[HOSTILE]
    assert review.clinics[0].by == {"Provider": HOSTILE} and first["verdict"] == "switch"
    assert (first["weekdays"], first["start"], first["sessions"]) == (["Mon", "Wed"], "09:00", 40)
    assert [place["time"] for place in first["today"]] == ["09:00"] * 3 + ["10:00"] * 3
    assert [place["type"] for place in first["proposed"]] == [kind for _, kind in BLOCKS]
    assert "late start of 5 minutes" in first["causes"][0] and "2 minutes" in first["causes"][1]


def test_the_observed_figures_and_the_yearly_hours_are_the_logs(export, clinics):
    clinic, days = clinics[HOSTILE], visits_of(export, HOSTILE).values()
    assert clinic["observed"]["waiting_per_patient"] == pytest.approx(mean_wait(days))
    assert clinic["forecast"]["waiting_per_patient"] == pytest.approx(mean_wait(days), rel=0.1)
    patients_per_year = sum(map(len, days)) / 20 * 365.25 / 7
    hours = {
        end: minutes * patients_per_year / 60 for end, minutes in clinic["gain"]["waiting"].items()
    }
    assert clinic["hours_per_year"] == pytest.approx(hours)


def test_the_gain_is_what_the_proposal_would_have_saved(tmp_path, clinics):
    clinic = clinics[HOSTILE]
    times = [60 * int(p["time"][:2]) + int(p["time"][3:]) - 540 for p in clinic["proposed"]]
    waits = []
    for places in (BLOCKS, [(time, kind) for time, (_, kind) in zip(times, BLOCKS, strict=True)]):
        path = department(
            tmp_path / "a.csv", held("A", [0], places, weeks=range(400)), 1, late=5, gap=2
        )
        waits.append(mean_wait(visits_of(path, "A").values()))
    assert clinic["gain"]["waiting"]["mean"] == pytest.approx(waits[0] - waits[1], abs=1.5)


@pytest.mark.slow
def test_each_command_plans_its_clinic_alone_as_the_review_did(clinics):
    plan, clinic = planned(clinics[HOSTILE]["command"]), clinics[HOSTILE]
    assert plan["times"] == [place["time"] for place in clinic["proposed"]]
    assert plan["gains"]["today's timetable"]["waiting"] == pytest.approx(clinic["gain"]["waiting"])
    plan = planned(clinics["Changed"]["command"])
    assert (plan["sessions"], plan["warnings"]) == (20, [])


def test_the_further_patients_are_those_that_fill_books(export, clinics):
    loose = clinics["Loose"]
    assert (loose["verdict"], loose["proposed"], loose["gain"]) == ("keep", None, None)
    filled = planned(loose["command_for_more"])
    assert len(filled["times"]) - len(LOOSE) == loose["more_patients"] >= 2
    figures = filled["outcomes"]["this timetable"]
    assert figures["overtime"] <= loose["forecast"]["overtime"] + 3.01
    assert figures["waiting_per_patient"] <= 15
    (strict,) = dras.review(export, where={"Provider": "Loose"}, mean_wait=2).clinics
    assert strict.more_patients < loose["more_patients"]


def test_before_and_after_a_change_are_as_observed(export, review, clinics):
    change, days = clinics["Changed"]["change"], visits_of(export, "Changed")
    assert change["date"] == "2031-03-18" and clinics[HOSTILE]["change"] is None
    before, after = (
        [visits for date, visits in days.items() if (date >= change["date"]) == since]
        for since in (False, True)
    )
    assert change["waiting"]["mean"] == pytest.approx(mean_wait(before) - mean_wait(after))
    end = 60 * int(clinics["Changed"]["end"][:2]) + int(clinics["Changed"]["end"][3:])
    overtimes = [np.array([max(v[:, 2].max() - end, 0) for v in era]) for era in (before, after)]
    mean, low, high = change["overtime"].values()
    assert mean == pytest.approx(overtimes[0].mean() - overtimes[1].mean())
    error = np.sqrt(sum(era.var(ddof=1) / len(era) for era in overtimes))
    assert low < mean < high and 4 * error < high - low < 5.5 * error
    assert b"no proof of cause" in review.render("html")


@pytest.mark.parametrize(
    ("who", "words"), [("New", "too few sessions"), ("Listless", "no template")]
)
def test_a_clinic_that_cannot_be_planned_has_its_row_and_the_reason(clinics, who, words):
    clinic = clinics[who]
    assert (clinic["verdict"], clinic["proposed"], clinic["more_patients"]) == ("unclear", None, 0)
    assert words in clinic["reason"]


def test_a_clear_gain_of_under_two_minutes_is_no_reason_to_switch(tmp_path):
    places = [(time, "old") for time in (0, 25, 50, 50, 100, 125, 150, 175)]
    path = department(tmp_path / "a.csv", held("A", [0, 2], places, weeks=range(20)))
    (clinic,) = dras.review(path).clinics
    plan = planned(clinic.command)
    assert plan["verdict"] == "switch" and plan["gains"]["today's timetable"]["waiting"]["mean"] < 2
    assert (clinic.verdict, clinic.proposed) == ("keep", None) and "too little" in clinic.reason


def test_no_gain_is_claimed_where_the_model_does_not_match_the_log(tmp_path):
    path = department(tmp_path / "a.csv", held("A", [0], BLOCKS, weeks=range(20)), cancelled=0)
    frame = pd.read_csv(path)
    for name in ("Start", "End"):  # Nobody of the second block is seen for another hour.
        later = frame[name].str[:2].astype(int) + (frame["Booked"] == "10:00")
        frame[name] = later.astype(str) + frame[name].str[2:]
    (clinic,) = dras.review(frame).clinics
    assert (clinic.verdict, clinic.gain, clinic.more_patients) == ("unchecked", None, 0)
    assert "does not match" in clinic.notes[0]


def test_no_room_is_promised_where_todays_own_timetable_is_unchecked():
    days = pd.date_range("2031-01-06", periods=10).repeat(2)
    rows = {"Date": days, "Booked": ["09:00", "10:00"] * 10}
    rows |= {"Start": ["09:00", "10:41"] * 10, "End": ["09:11", "10:52"] * 10}
    (clinic,) = dras.review(pd.DataFrame(rows)).clinics
    assert (clinic.name, clinic.more_patients) == ("Mon to Sun 09:00", 0)
    assert clinic.verdict == "keep" and "does not match" in clinic.notes[0]


def test_a_log_without_start_times_says_what_it_cannot_show(tmp_path):
    sessions = held("A", [0], SLOTS, weeks=range(10)) + held("A", [0], BLOCKS, weeks=range(10, 20))
    review = dras.review(department(tmp_path / "a.csv", sessions, timed=False))
    (clinic,) = review.to_dict()["clinics"]
    assert clinic["observed"] is clinic["change"]["waiting"] is None
    assert "no start times" in clinic["notes"][0] and b"cannot show" in review.render()


def test_a_change_keeps_its_date_when_another_session_has_none(tmp_path):
    sessions = held("A", [0], BLOCKS, weeks=range(10)) + held("A", [0], SLOTS, weeks=range(10, 17))
    frame = pd.read_csv(department(tmp_path / "a.csv", sessions, cancelled=0))
    frame["Date"] = frame["Date"].replace("2031-01-20", "extra")
    (clinic,) = dras.review(frame, session="Date", jobs=1).clinics
    assert clinic.change.date == datetime.date(2031, 3, 17)


def test_a_clinician_who_sees_only_walk_ins_has_no_start():
    rows = {"Date": "2031-01-06", "Doctor": list("AABB"), "Booked": ["09:00", "09:20", None, None]}
    clinics = dras.review(pd.DataFrame(rows | {"Duration": [18, 25, 9, 12]}), jobs=1).clinics
    assert [(c.name, c.start) for c in clinics] == [("A, Mon 09:00", "09:00"), ("B, Mon", None)]


def test_a_template_that_may_be_out_of_use_is_pointed_out(tmp_path):
    sessions = held("A", [0], SLOTS, weeks=range(4)) + held("B", [0], SLOTS, weeks=range(12, 19))
    sessions += held("B", [0], BLOCKS, 555, weeks=range(19, 22))
    notes = {
        c.by["Provider"]: c.notes
        for c in dras.review(department(tmp_path / "a.csv", sessions), jobs=1).clinics
    }
    assert notes["A"] == ("Its last session was on 2031-01-27.",)
    assert notes["B"][0].startswith("The last 3 sessions did not follow")


def test_one_clinics_failure_stops_no_other(tmp_path, monkeypatch):
    def planned_or_not(self, row):
        if row.by["Provider"] == "A":
            raise ZeroDivisionError("nothing")
        return row

    monkeypatch.setattr(clinic_task._Reviewer, "planned", planned_or_not)  # noqa: SLF001
    path = department(tmp_path / "a.csv", held("A", [0], SLOTS) + held("B", [0], SLOTS))
    reasons = {c.by["Provider"]: c.reason for c in dras.review(path, jobs=1).clinics}
    assert reasons == {"A": "It could not be planned: ZeroDivisionError: nothing.", "B": ""}


def test_the_command_runs_side_by_side_and_writes_every_format(export, review, tmp_path):
    outputs = [tmp_path / f"review.{ending}" for ending in ("html", "xlsx", "json")]
    outcome = run("review", export, "--jobs", 2, *(f"--output={path}" for path in outputs))
    assert outcome.exit_code == 0
    assert json.loads(outputs[2].read_text())["clinics"] == review.to_dict()["clinics"]
    printed = outcome.stdout
    assert printed.startswith("1 of 5 clinics should change its template")
    assert printed.index("Hours saved a year") < printed.index("Proposed")
    assert all(clinic.command in printed for clinic in review.clinics)
    page = outputs[0].read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page and "<b>&" not in page


def test_an_executor_gets_the_clinics_and_the_file_is_read_once(tmp_path, monkeypatch):
    opened, submitted, progress = [], [], []
    open_source = export_reader.open_source
    monkeypatch.setattr(
        export_reader, "open_source", lambda *a: opened.append(a) or open_source(*a)
    )

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            submitted.append(arguments)
            return super().submit(*arguments)

    sessions = [day for who in "ABC" for day in held(who, [0], SLOTS, weeks=range(3))]
    with Counting(2) as executor:
        path = department(tmp_path / "a.csv", sessions)
        dras.review(path, executor=executor, progress=lambda *done: progress.append(done))
    assert (len(opened), len(submitted), progress) == (1, 3, [(k, 3) for k in range(4)])


def test_the_workbook_has_a_named_template_for_each_clinic_that_should_switch(review):
    book = openpyxl.load_workbook(io.BytesIO(review.render("xlsx")))
    ranking, _, template = book.worksheets
    assert len(template.title) <= 31 and template.title.endswith("Wed 09.00")
    sheet = zipfile.ZipFile(io.BytesIO(review.render("xlsx"))).read("xl/worksheets/sheet3.xml")
    assert b"&amp;&amp;C/D" in sheet  # A single & would begin a code of the page's header.
    times = [row[0].value for row in template.iter_rows(min_row=2)]
    assert times == [*(place.time for place in review.clinics[0].proposed), review.clinics[0].end]
    assert [cell.value for cell in ranking["A"][1:6]] == [c.name for c in review.clinics]
    assert (ranking["A2"].data_type, ranking["D2"].value) == ("s", 40)


def test_clinics_with_names_alike_get_sheets_of_their_own(review):
    twins = dras.Review(review.clinics[:1] * 3, (), 3, None)
    names = openpyxl.load_workbook(io.BytesIO(twins.render("xlsx"))).sheetnames
    assert len(set(names)) == 5 and max(map(len, names)) <= 31


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--output", "review.csv"], ".xlsx, .html, .json"),
        (["--step", "0"], "step"),
        (["--extra-overtime", "-1"], "extra"),
        (["--jobs", "0"], "jobs"),
        (["--by", "Nobody"], "'Nobody'"),
    ],
)
def test_bad_flags_are_refused_before_any_work(export, flags, words):
    outcome = run("review", export, *flags)
    assert outcome.exit_code == 2 and words in outcome.stderr
    assert not os.path.exists("review.csv")


def test_an_export_without_booked_times_says_what_a_review_needs(tmp_path):
    (path := tmp_path / "a.csv").write_text("Date,Duration\n2031-01-06,12\n2031-01-06,14\n")
    outcome = run("review", path)
    assert outcome.exit_code == 2 and "--booked" in outcome.stderr


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 8)
@given(
    st.sampled_from([BLOCKS, SLOTS, BLOCKS + [(180 + time, kind) for time, kind in BLOCKS[:3]]]),
    st.booleans(),
    st.booleans(),
    st.fixed_dictionaries({"late": st.sampled_from([0, 10]), "gap": st.sampled_from([0, 3])}),
    st.fixed_dictionaries(
        {"step": st.sampled_from([5, 10]), "extra_overtime": st.sampled_from([0, 5])}
    ),
    st.integers(0, 99),
)
def test_every_row_is_true_of_its_command(
    tmp_path_factory, places, changed, afternoon, habits, question, seed
):
    """Changes, afternoons, causes and questions, drawn together."""
    sessions = held("A", [0, 3], places, 480, range(6 * changed, 14))
    sessions += held("A", [0, 3], LOOSE, 480, range(6 * changed))
    sessions += held("A", [3], SLOTS, 900, range(3)) * afternoon
    path = department(tmp_path_factory.mktemp("drawn") / "a.csv", sessions, seed, **habits)
    clinics = dras.review(path, jobs=1, **question).clinics
    (clinic,) = (clinic for clinic in clinics if clinic.start == "08:00")
    assert (len(clinics), bool(clinic.change)) == (1 + afternoon, changed)
    assert len(clinic.today) == len(places)
    plan = planned(clinic.command)
    assert plan["backtest"]["observed"]["overtime"] == pytest.approx(clinic.observed.overtime)
    today = plan["outcomes"]["today's timetable"]
    assert today["waiting_per_patient"] == pytest.approx(clinic.forecast.waiting_per_patient)
    gain = plan["gains"]["today's timetable"]["waiting"]
    assert (clinic.verdict == "switch") == (plan["verdict"] == "switch" and gain["mean"] >= 2)
    assert not clinic.proposed or plan["times"] == [place.time for place in clinic.proposed]
