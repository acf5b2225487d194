"""The queue of a clinic: by hand, by its properties, and against queueing formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.model.breaks import Break
from scip_dras.model.session import Session
from scip_dras.simulation.conditions import Conditions, WalkIns
from scip_dras.simulation.queue import run_queue
from scip_dras.simulation.timetable import Timetable
from tests.helpers import small

COSTS = dras.Costs(wait=1, patient_wait=2, idle=0.5, overtime=10)


def session(horizon, slots, costs=COSTS):
    return dras.Problem(horizon, costs, dras.Moments(10, 1, 99), slots=slots)


def starts(booked, work, **conditions):
    booked, work = np.array([booked], dtype=float), np.array([work], dtype=float)
    return run_queue(booked, work, booked < 0, Conditions(**conditions)).start[0].tolist()


def test_two_servers_by_hand():
    clinic = dras.Clinic(servers=2, late_start=5)
    run = dras.simulate(session(30, 4), [0, 10, 10, 10], [[30, 10, 0, 25]], clinic=clinic)
    assert run.waiting_per_slot.tolist() == [5, 5, 0, 0]
    assert (run.overtime.mean, run.idling.mean, run.finish.mean) == (5 + 15, 60 + 20 - 65, 45)
    assert run.cost.mean == 3 * 10 + 5 + 0.5 * 15 + 10 * 20  # The no-show's turn comes 5 late.


def test_the_earliest_booked_of_those_present_is_seen_even_before_the_time():
    late = np.array([[8.0, -10, -15]])
    assert starts([0, 10, 20], [10, 10, 10], lateness=late) == [10, 0, 20]


@pytest.mark.parametrize(("first", "expected"), [(False, [0, 10, 20]), (True, [0, 15, 10])])
def test_walk_ins_wait_for_a_gap_unless_they_go_first(first, expected):
    walker = WalkIns(np.array([[2.0]]), np.array([[5.0]]))
    assert starts([0, 8], [10, 10], walk_ins=walker, walk_ins_first=first) == expected


@pytest.mark.parametrize(("lateness", "wait"), [(-5, 2.5), (5, 2.5), (0, 2.5)])
def test_a_wait_counts_from_the_later_of_booking_and_arrival(lateness, wait):
    clinic = dras.Clinic(lateness=lateness)
    run = dras.simulate(session(30, 2), [10, 20], [[15, 10]], clinic=clinic)
    assert (run.waiting_per_patient, run.finish.mean) == (wait, 25 + max(lateness, 0))


def test_every_server_takes_a_break_once_it_is_free():
    times, clinic = np.array([0.0, 0, 30, 30]), dras.Clinic(servers=2)
    timetable = Timetable(Session(session(60, 4), clinic, (Break(20, 10),)), times, np.arange(4))
    run = timetable.simulate(np.array([[10.0, 26, 10, 10]]))
    assert (run.waiting_per_slot.tolist(), run.idling.mean) == ([0, 0, 0, 0, 6], 120 - 56 - 20)


def test_the_default_clinic_changes_nothing():
    problem, x = small(), [40, 35, 45]
    days = dras.sample_days(problem, 200)
    plain, same = (dras.simulate(problem, x, days, clinic=c) for c in (None, dras.Clinic()))
    assert (plain.cost, plain.finish) == (same.cost, same.finish)
    tables = [dras.compare(problem, x, days, clinic=c) for c in (dras.Clinic(), dras.Clinic(2))]
    assert tables[0]["schedule"].objective == pytest.approx(dras.evaluate(problem, x).objective)
    assert all(math.isnan(row.objective) for row in tables[1].values())
    assert tables[1]["schedule"].simulation.waiting.mean < plain.waiting.mean


@st.composite
def runs(draw):
    n, rng = draw(st.integers(1, 8)), np.random.default_rng(draw(st.integers(0, 999)))
    clinic = dras.Clinic(
        draw(st.integers(1, 3)),
        draw(st.sampled_from([0, 7, [0, 10, 35]])),
        draw(st.sampled_from([0, [-20, -5, 0, 5, 30]])),
        draw(st.sampled_from([0, 2.5])),
        [5, 15],
        draw(st.booleans()),
    )
    times = np.sort(np.append(0, 5.0 * rng.integers(0, 12, n - 1)))
    days = 5.0 * rng.integers(0, 5, (20, n))
    return Timetable(Session(session(60, n), clinic), times, np.arange(n)), days


@given(runs())
def test_work_is_conserved_and_no_server_sees_two_at_once(case):
    timetable, days = case
    drawn, servers = timetable.conditions(days), timetable.clinic.servers
    run = timetable.run(days, drawn)
    visits, n = run.visits, days.shape[1]
    assert (visits.work[:, :n] == days).all()
    assert run.idling + visits.work.sum(axis=1) == pytest.approx(60 * servers + run.overtime)
    arrival = np.array(np.broadcast_to(visits.due, visits.work.shape))
    arrival[:, :n] = timetable.arrivals + (0 if drawn.lateness is None else drawn.lateness)
    for day, came in enumerate(visits.came):
        start, end = visits.start[day, came], visits.end[day, came]
        ready = np.maximum(arrival[day, came], 0 if drawn.opening is None else drawn.opening[day])
        server = 0 * start if visits.server is None else visits.server[day, came]
        overlap = (start[:, None] < end) & (end[:, None] > start) & (server[:, None] == server)
        assert overlap.sum() == len(start) and (start >= ready).all()
        for time in (*ready, *end):  # No server idles while somebody waits.
            busy, waiting = ((start <= time) & (time < end)).sum(), (ready <= time) & (time < start)
            assert busy == servers or not waiting.any()


@given(runs())
def test_events_give_the_same_as_the_plain_recursion(case):
    timetable, days = case
    clinic = dras.Clinic(late_start=timetable.clinic.late_start)
    timetable = replace(timetable, session=Session(timetable.problem, clinic))
    drawn = timetable.conditions(days)
    plain, compiled = (timetable.run(days, drawn._replace(lateness=x)) for x in (None, 0 * days))
    assert plain.visits.server is None and compiled.visits.server is not None
    assert compiled.cost == pytest.approx(plain.cost)


EXPONENTIAL = -np.log1p(-(np.arange(20_000) + 0.5) / 20_000)


@pytest.mark.parametrize(
    ("servers", "durations", "wait"),
    [(1, EXPONENTIAL, 1), (1, 1, 0.5), (2, EXPONENTIAL, 1 / 3)],
    ids=["M/M/1", "M/D/1", "M/M/2"],
)
def test_walk_ins_alone_wait_as_the_formulas_say_at_half_load(servers, durations, wait):
    clinic = dras.Clinic(servers, walk_ins=200, walk_in_durations=durations)
    run = dras.simulate(session(400 / servers, 1), [400 / servers], [[0]] * 2000, clinic=clinic)
    assert run.waiting_per_walk_in == pytest.approx(wait, rel=0.05)
    assert run.waiting_per_patient == 0


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"servers": 0}, "servers is 0"),
        ({"servers": 1.5}, "whole number"),
        ({"servers": 51}, "limit of 50"),
        ({"walk_ins": -1}, "walk_ins is -1.*negative"),
        ({"walk_ins": 201}, "limit of 200"),
        ({"late_start": []}, "late_start is empty"),
        ({"late_start": [5, -5]}, "negative"),
        ({"lateness": [math.nan]}, "finite"),
        ({"walk_in_durations": [0, 5]}, "holds 0"),
        ({"walk_ins_first": "yes"}, "True or False"),
    ],
)
def test_a_bad_clinic_is_refused_with_its_cause(fields, cause):
    with pytest.raises(dras.InputError, match=cause):
        dras.Clinic(**fields)


def test_idle_costs_by_slot_are_refused_where_idling_has_no_slot():
    problem = session(30, 2, dras.Costs(wait=1, idle=[2, 1]))
    with pytest.raises(dras.InputError, match="idle differs"):
        dras.simulate(problem, [10, 20], [[5, 5]], clinic=dras.Clinic(2))
    late = dras.simulate(problem, [10, 20], [[5, 5]], clinic=dras.Clinic(late_start=2))
    assert late.cost.mean == 2 + 2 * (2 + 3) + 15
