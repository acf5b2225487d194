"""Today's template, as found in a log, and what a plan makes of it."""

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.planning.history.template import template_of
from tests.helpers import run, run_json
from tests.planning.made_up import COSTS, export, log_of, visits

PAIRS = [(0, "new"), (0, "old"), (30, "old"), (30, "old"), (60, "new"), (60, "old")]
SPREAD = [(0, "new"), (30, "old"), (45, "old"), (60, "old"), (75, "new"), (105, "old")]
FLAGS = "--session", "Day", "--booked", "Appt Time"


def day(places, start=780):
    return [(start + time, kind, "Seen") for time, kind in places]


def read(path, days):
    return dras.read_log(export(path / "log.csv", days), session="Day", booked="Appt Time")


def test_the_template_is_found_among_cancellations_replacements_and_unbooked_places(tmp_path):
    rng, days = np.random.default_rng(0), []
    for _ in range(60):
        days.append([])
        for (time, kind, _), fate in zip(day(PAIRS), rng.random(6), strict=True):
            days[-1] += [(time, kind, "Cancelled")] * int(fate < 0.3)
            days[-1] += [(time, kind, "Seen")] * int(0.15 < fate < 0.95)
    template = template_of(log := read(tmp_path, days))
    assert list(zip(template.times, template.types, strict=True)) == PAIRS
    assert (template.start, template.end) == (780, 90)
    booked = sum(status == "Seen" for bookings in days for *_, status in bookings) / 360
    assert (dras.plan(log).days > 0).mean() == pytest.approx(booked, abs=0.015)
    assert (dras.plan(log, show=1).days > 0).all()


def test_a_cancelled_booking_and_its_replacement_are_one_place(tmp_path):
    log = read(tmp_path, [[*day(SPREAD), (810, "old", "Cancelled")]] * 6)
    assert template_of(log).times.tolist() == [time for time, _ in SPREAD]


def test_a_place_that_is_seldom_booked_stays_empty_as_often(tmp_path):
    log = read(tmp_path, [day(SPREAD[: 5 if k % 5 < 2 else 6]) for k in range(60)])
    assert (dras.plan(log).days > 0).mean(axis=0) == pytest.approx([1] * 5 + [0.6], abs=0.01)


def test_the_latest_lasting_template_is_todays(tmp_path):
    plan = dras.plan(read(tmp_path, [day(PAIRS)] * 30 + [day(SPREAD, 810)] * 10))
    assert (plan.booked_arrivals.tolist(), plan.start) == ([t for t, _ in SPREAD], 810)
    assert plan.backtest.sessions == 10 and "leaves out 30 sessions" in " ".join(plan.notes)
    assert template_of(read(tmp_path, [day(PAIRS)] * 30 + [day(SPREAD)] * 3)).times[1] == 0


@pytest.mark.slow
def test_the_slots_the_start_and_the_horizon_default_to_todays(tmp_path):
    log = read(tmp_path, [day(SPREAD)] * 12)
    answer = run_json("plan", tmp_path / "log.csv", *FLAGS)
    assert (answer["times"][0], answer["horizon"], len(answer["times"])) == ("13:00", 120, 6)
    assert run_json("plan", tmp_path / "log.csv", *FLAGS, "--start", "8:00")["times"][0] == "08:00"
    plan = dras.plan(log)
    assert plan.problem.names == tuple(kind for _, kind in SPREAD)
    reports = dras.Report(plan), dras.Report(plan, start="08:00")
    assert [report.entries[0].time for report in reports] == ["13:00", "08:00"]


def test_the_horizon_is_the_usual_finish_if_that_is_later():
    assert dras.plan(log_of(np.full((5, 3), 21.0), [0, 10, 20])).problem.horizon == 65


def test_a_column_of_booked_times_is_pointed_out(tmp_path):
    path = export(tmp_path / "log.csv", [day(SPREAD)] * 4)
    assert "--booked 'Appt Time' compares" in run("plan", path, "--slots", 2).stderr
    missing = run("plan", path)
    assert missing.exit_code == 2 and "--booked 'Appt Time' to take" in missing.stderr
    with pytest.raises(dras.InputError, match="slots= is missing"):
        dras.plan(dras.VisitLog([10, 12]))


@pytest.mark.slow
@pytest.mark.parametrize("more", [(), ("--same-length",), ("--match-overtime",)])
def test_lunch_is_kept(tmp_path, more):
    path = export(tmp_path / "log.csv", [day(SPREAD, 600) + day(SPREAD, 780)] * 12)
    outcome = run("plan", path, *FLAGS, "--step", 5, *more)
    assert "nobody is booked from 12:00 to 13:00" in outcome.stderr
    assert "--break 12:00+60" in outcome.stderr
    times = run_json("plan", path, *FLAGS, "--step", 5, *more)["times"]
    assert max(times[:6]) <= "11:45" and min(times[6:]) >= "13:00"


@pytest.mark.slow
def test_a_plan_that_books_through_lunch_says_so_and_claims_nothing(tmp_path):
    path = export(tmp_path / "log.csv", [day(SPREAD, 600) + day(SPREAD, 780)] * 12)
    answer = run_json("plan", path, *FLAGS, "--fill")
    assert answer["verdict"] == "unclear" and "from 12:00 to 13:00" in answer["warnings"][0]
    paused = run_json("plan", path, *FLAGS, "--step", 5, "--break", "12:00+60")
    assert "12:00" in paused["times"] and not paused["warnings"]


@pytest.mark.parametrize("slots", [4, 5])
@pytest.mark.parametrize("scatter", [0, 120], ids=["at one time", "at any time"])
def test_evening_emergencies_yield_no_gain(slots, scatter):
    booked = np.tile([0.0, 20, 40, 60, 600], (20, 1))
    booked[:, -1] += scatter * np.random.default_rng(0).random(20)
    plan = dras.plan(log_of(np.full((20, 5), 20.0), booked), slots, 80, step=5)
    assert (plan.verdict, plan.warnings) == ("keep" if slots == 4 else "unclear", ())
    assert slots == 5 or plan.backtest.observed.overtime.mean == plan.backtest.gain == 0


def test_an_extra_booking_keeps_its_time_in_the_back_test():
    booked = np.tile([0.0, 0, 0, 0, 30, 0], (8, 1))
    booked[:, -1] = 1 + np.arange(8)
    plan = dras.plan(log_of(np.full((8, 6), 10.0), np.sort(booked)), 5, 60, dras.Costs(wait=1))
    assert plan.backtest.retimed.waiting_per_patient > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("question", [{"costs": COSTS}, {"match_overtime": True}])
def test_todays_own_timetable_gains_exactly_nothing_and_is_called_todays(question):
    work, booked = visits(12, 6), 15.0 * np.arange(6)
    for _ in range(2):
        plan = dras.plan(log_of(work, booked), 6, 90, step=5, **question)
        booked = plan.result.arrivals.round(6)
    gain = plan.gains["today's timetable"]
    assert plan.booked_arrivals == pytest.approx(booked)
    assert {*gain.waiting, *gain.overtime, *gain.cost, plan.backtest.gain} == {0}
    assert plan.verdict == "keep"
    assert dras.Report(plan, curve={}).answer[0].startswith("Keep today's timetable: it is the one")


def test_a_booked_log_without_a_timed_visit_is_refused():
    log = dras.VisitLog([np.nan] * 4, [1] * 4, [0, 0, 1, 1], booked=[0, 10] * 2)
    with pytest.raises(dras.InputError, match="0 timed visits"):
        dras.plan(log, 2)
