"""The length of the session, today's timetable, turnover, and the days that plans are judged on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.planning.history.days import likely_days
from scip_dras.planning.history.history import History
from tests.helpers import COSTS


def days_of(count, seed, shared=0.0):
    """Six visits a day. `shared` is the spread of a factor that lengthens all of a day's visits."""
    rng = np.random.default_rng(seed)
    return rng.lognormal(2.5, 0.4, (count, 6)) * rng.lognormal(0, shared, (count, 1))


def log_of(days, **more):
    return dras.VisitLog(days.ravel(), sessions=np.arange(days.size) // days.shape[1], **more)


def overruns(plan, days):
    return dras.simulate(plan.problem, plan.result.allowances, days).runs_over.mean


@pytest.mark.slow
@pytest.mark.parametrize(("shared", "show", "step"), [(0, 1, None), (0.25, 1, None), (0, 0.8, 2)])
def test_a_plan_overruns_on_the_share_of_fresh_days_that_was_asked_for(shared, show, step):
    log = log_of(days_of(300, 0, shared))
    plan = dras.plan(log, 6, overrun=0.2, show=show, step=step)
    fresh = days_of(20_000, 1, shared) * (np.random.default_rng(2).random((20_000, 6)) < show)
    assert overruns(plan, fresh) == pytest.approx(0.2, abs=0.04)
    assert dras.verify(plan.problem, plan.result)
    shorter = dras.Problem(
        plan.problem.horizon - (step or 1), COSTS, plan.problem.ambiguity, step=step
    )
    rival = dras.simulate(shorter, dras.solve(shorter).allowances, plan.days)
    assert overruns(plan, plan.days) <= 0.2 < rival.runs_over.mean


@pytest.fixture(scope="module")
def default():
    return dras.plan(log_of(days_of(24, 0)), 6)


def test_the_advised_length_overruns_on_one_day_in_five(default):
    assert f"overruns on {overruns(default, default.days):.0%} of days" in default.notes[1]
    assert f"{default.advised_horizon:g} minutes would" in default.notes[1]
    longer = dras.plan(log_of(days_of(24, 0)), 6, default.advised_horizon)
    assert overruns(longer, longer.days) == pytest.approx(0.2, abs=0.03)


def test_longer_sessions_trade_waiting_and_overrun_for_idling(default):
    curve = dras.length_curve(default)
    runs = list(curve.values())
    assert curve[default.problem.horizon].runs_over.mean == overruns(default, default.days)
    assert (np.diff([run.idling.mean for run in runs]) > 0).all()
    assert runs[0].waiting_per_patient > 2 * runs[-1].waiting_per_patient
    assert runs[0].runs_over.mean > 0.5 > 0.2 >= runs[-1].runs_over.mean


def test_waits_per_slot_are_steady_though_the_sessions_are_few(default):
    equal = np.full(6, default.problem.horizon / 6)
    assert len(np.unique(default.days, axis=0)) >= 2000
    waits = [
        dras.simulate(default.problem, equal, half).waiting_per_slot
        for half in np.split(default.days, 2)
    ]
    assert waits[0] == pytest.approx(waits[1], abs=0.6)
    assert (np.diff(waits[0]) > 0).all()


@pytest.mark.parametrize("first", [1, 2])
def test_days_keep_a_place_in_the_session_only_if_it_matters(first):
    days = days_of(60, 0) * [first, 1, 1, 1, 1, 1]
    drawn = likely_days(History(log_of(days), 6, None), True, np.random.default_rng(0))
    expected = days.mean(axis=0) if first > 1 else [days.mean()] * 6
    assert drawn.mean(axis=0) == pytest.approx(expected, rel=0.005)


def test_the_cheaper_overtime_is_the_longer_the_session_must_be():
    log = log_of(days_of(24, 0))
    cheap, dear = (dras.Costs(wait=1, idle=0.5, overtime=rate) for rate in (1, 10))
    lengths = [dras.plan(log, 6, costs=c, overrun=0.2).problem.horizon for c in (cheap, dear)]
    assert lengths[0] > lengths[1] + 3


@pytest.mark.parametrize("shared", [0, 0.4])
def test_days_vary_as_much_as_the_logs_sessions(shared):
    days = days_of(400, 0, shared)
    drawn = likely_days(History(log_of(days), 6, None), False, np.random.default_rng(0))
    assert drawn.sum(axis=1).std() == pytest.approx(days.sum(axis=1).std(), rel=0.08)


def test_bad_shares_are_refused():
    log = dras.VisitLog([10, 14])
    with pytest.raises(dras.InputError, match="between 0 and 1"):
        dras.plan(log, 2, overrun=20)
    with pytest.raises(dras.InputError, match="only one"):
        dras.plan(log, 2, 30, overrun=0.2)


@given(st.lists(st.integers(1, 9), min_size=1, max_size=6), st.integers(1, 4))
def test_every_visit_of_a_long_session_is_replayed_as_often_as_the_next(sizes, slots):
    sizes = np.add(sizes, slots)
    log = dras.VisitLog(np.arange(sizes.sum()) + 1, sessions=np.repeat(range(len(sizes)), sizes))
    days = np.array(dras.fit(log, slots, "sessions", samples=2000).samples)
    counts = np.bincount(days.astype(int).ravel())[1:]
    assert counts == pytest.approx(np.full(sizes.sum(), days.size / sizes.sum()), abs=2)


@pytest.mark.parametrize(("horizon", "cost"), [(30, 10), (15, 10 + 15 * 10)])
def test_todays_timetable_is_scored_as_it_stands(horizon, cost):
    log = dras.VisitLog([10] * 12, booked_arrivals=[0, 0, 20, 40])
    plan = dras.plan(log, 3, horizon, dras.Costs(wait=1, overtime=10), show=1)
    assert plan.today.mean == pytest.approx(cost)
    assert (plan.booked_arrivals.tolist(), plan.beats_today) == ([0, 0, 20], True)
    assert any("fair comparison" in note for note in plan.notes) == (horizon == 15)
    with pytest.raises(dras.InputError, match="more than 4 bookings.*slots="):
        dras.plan(log, 5)


def test_a_plan_admits_when_todays_timetable_is_as_good():
    plan = dras.plan(dras.VisitLog([10] * 12, booked_arrivals=[0, 10, 20]), 3, 30)
    assert plan.beats_today is False
    assert "no reason to switch" in dras.Report(plan).answer[0]


def test_turnover_is_added_to_the_visits_that_take_place():
    log = dras.VisitLog([10, 0, 10, 10], attended=[1, 0, 1, 1], gap=4)
    plan = dras.plan(log, 2, turnover="auto")
    assert (np.unique(plan.days).tolist(), plan.problem.horizon) == ([0, 14], 28)
    assert (plan.turnover, plan.summary[0].mean, log.durations[0]) == (4, 10, 10)


@pytest.mark.parametrize(("gap", "turnover", "noted"), [(4, None, 1), (4, 0, 0), (0.5, None, 0)])
def test_large_gaps_without_turnover_are_pointed_out(gap, turnover, noted):
    plan = dras.plan(dras.VisitLog([10, 12], gap=gap), 2, 25, turnover=turnover)
    assert sum("turnover=" in note for note in plan.notes) == noted


@pytest.mark.parametrize(
    ("scale", "horizon", "unit"),
    [(60, 30, "seconds"), (60_000, 30, "milliseconds"), (1 / 60, 30, "hours"),
     (1 / 1440, 30, "days"), (60, None, "seconds"), (1 / 60, None, "hours")],
)  # fmt: skip
def test_an_unstated_unit_that_cannot_be_minutes_is_named(scale, horizon, unit):
    with pytest.raises(dras.InputError, match=f"use unit='{unit}',"):
        dras.plan(dras.VisitLog([10 * scale, 14 * scale], unit_stated=False), 3, horizon)


@pytest.mark.parametrize("horizon", [3.6, 360])
def test_ten_times_is_still_accepted(horizon):
    plan = dras.plan(dras.VisitLog([10, 14], unit_stated=False), 3, horizon)
    assert plan.result.status == "optimal"


def test_show_rates_by_type():
    log = dras.VisitLog([20, 22, 8, 9, 30], types=["New", "New", "Old", "Old", "Rare"])
    plan = dras.plan(log, ["old", "new"], 30, show={"NEW": 0.5, "Old": 0.9})
    assert (plan.days > 0).mean(axis=0) == pytest.approx([0.9, 0.5], abs=0.001)
    assert [entry.show for entry in plan.summary] == [0.5, 0.9, 1]
    with pytest.raises(dras.InputError, match="lack the type 'Old'"):
        dras.plan(log, ["old"], show={"New": 0.5})


def test_progress_only_rises_and_can_cancel():
    calls = []
    dras.plan(dras.VisitLog([10, 14, 9]), 3, overrun=0.3, progress=lambda *call: calls.append(call))
    done, total = np.array(calls).T
    assert (np.diff(done) >= 0).all() and (done < total).all()
    with pytest.raises(ZeroDivisionError):
        dras.plan(dras.VisitLog([10, 14, 9]), 3, progress=lambda done, total: 1 / (done - 3))
