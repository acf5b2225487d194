"""The clinics in a clinician's log, and the changes of their templates."""

import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.planning.history.clinics import Hours, clinics_in
from scip_dras.planning.history.past import Past
from tests.helpers import run, run_json
from tests.planning.made_up import BLOCKS, MONDAY, SLOTS, department, held

READING = {"session": "Date", "booked": "Booked"}
FLAGS = "--session", "Date", "--booked", "Booked"
CHANGES = {
    "other times": (BLOCKS, 540),
    "other types": (
        [(time, kind) for (time, _), (_, kind) in zip(SLOTS, SLOTS[::-1], strict=True)],
        540,
    ),
    "a slot fewer": (SLOTS[:-1], 540),
    "a slot more": ([*SLOTS, (120, "old")], 540),
    "an earlier start": (SLOTS, 525),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("clinics") / "export.csv"
    return lambda sessions, **how: dras.read_log(department(path, sessions, **how), **READING)


def today(log):
    """The template's places by the clock, and the date of its change."""
    past = Past(log, dras.Clinic(), None, None, None)
    times = (past.template.start + past.template.times).tolist()
    return sorted(zip(times, past.template.types, strict=True)), past.day_of_change


def at(start, places):
    return sorted((start + time, kind) for time, kind in places)


def found(log):
    return sorted((hours.weekdays or (), *today(hours.part_of(log))) for hours in clinics_in(log))


def test_weekdays_with_one_template_are_one_clinic(read):
    log = read(held("A", [0, 2], SLOTS) + held("A", [4], BLOCKS))
    assert found(log) == [((0, 2), at(540, SLOTS), None), ((4,), at(540, BLOCKS), None)]


@pytest.mark.parametrize(("places", "start"), CHANGES.values(), ids=CHANGES)
def test_weekdays_that_differ_a_little_are_two_clinics(read, places, start):
    log = read(held("A", [0], SLOTS) + held("A", [3], places, start))
    assert found(log) == [((0,), at(540, SLOTS), None), ((3,), at(start, places), None)]


def test_mornings_are_apart_from_afternoons_even_with_one_template(read):
    log = read(held("A", [0, 3], SLOTS) + held("A", [0], SLOTS, 780))
    assert found(log) == [((), at(540, SLOTS), None), ((0,), at(780, SLOTS), None)]


def test_a_rare_booking_at_lunch_does_not_join_the_morning_to_the_afternoon(read):
    extra = held("A", [0], [(0, "old")], 715, weeks=[3])
    assert len(clinics_in(read(held("A", [0], SLOTS) + held("A", [0], BLOCKS, 780) + extra))) == 2


def test_a_short_lunch_stays_inside_its_clinic(read):
    assert clinics_in(read(held("A", [0], SLOTS) + held("A", [0], SLOTS, 720))) == [Hours()]


@pytest.mark.parametrize("second", [720, 840])
def test_long_cases_do_not_split_a_list(second):
    booked = np.tile([480, second], 12)
    log = dras.VisitLog(np.full(24, 215), sessions=np.arange(24) // 2, booked=booked)
    log.times_of_day = True
    assert clinics_in(log) == [Hours()]


def test_a_session_on_another_day_joins_the_clinic_only_if_it_has_its_template(read):
    usual = held("A", [0], SLOTS)
    assert len(clinics_in(read(usual + held("A", [1], SLOTS, weeks=[4])))) == 1
    assert len(clinics_in(read(usual + held("A", [1], SLOTS, 600, weeks=[4])))) == 2


@pytest.mark.slow
@pytest.mark.parametrize("week", [5, 12, 18])
@pytest.mark.parametrize(("places", "start"), CHANGES.values(), ids=CHANGES)
def test_a_change_of_any_kind_is_dated(read, places, start, week):
    earlier = held("A", [0, 2], places, start, range(week))
    log = read(earlier + held("A", [0, 2], SLOTS, weeks=range(week, 24)))
    assert found(log) == [((), at(540, SLOTS), MONDAY + datetime.timedelta(weeks=week))]


def test_the_last_of_several_changes_counts_even_if_it_goes_back(read):
    eras = (SLOTS, range(10)), (BLOCKS, range(10, 20)), (SLOTS, range(20, 30))
    log = read([day for places, weeks in eras for day in held("A", [0], places, weeks=weeks)])
    assert today(log) == (at(540, SLOTS), MONDAY + datetime.timedelta(weeks=20))


@pytest.mark.parametrize("odd", [range(10, 13), range(21, 24)], ids=["midway", "at the end"])
def test_a_few_odd_sessions_are_no_change(read, odd):
    usual = [week for week in range(24) if week not in odd]
    log = read(held("A", [0], SLOTS, weeks=usual) + held("A", [0], BLOCKS, weeks=odd))
    assert today(log) == (at(540, SLOTS), None)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from([SLOTS, BLOCKS]), st.sampled_from([0, 0.2, 0.4]))
def test_chance_invents_no_clinic_and_no_change(read, seed, places, cancelled):
    log = read(held("A", [0, 2, 4], places, weeks=range(15)), seed=seed, cancelled=cancelled)
    assert found(log) == [((), at(540, places), None)]


def test_a_plan_warns_when_its_log_spans_a_change(tmp_path):
    sessions = held("A", [0], BLOCKS, weeks=range(10)) + held("A", [0], SLOTS, weeks=range(10, 20))
    path, day = department(tmp_path / "log.csv", sessions), "2031-03-17"
    outcome = run("plan", path, *FLAGS, "--match-overtime")
    assert f"spans a change of template, on {day}" in " ".join(outcome.stdout.split())
    assert f"changed on {day}; --where can" in outcome.stderr
    since = run_json("plan", path, *FLAGS, "--match-overtime", "--where", f"Date>={day}")
    assert since["warnings"] == [] and since["sessions"] == 10
