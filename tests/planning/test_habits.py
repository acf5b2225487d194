"""A simulated clinic that reproduces its log."""

import numpy as np
import pytest

import scip_dras as dras
from tests.helpers import ROOT, run, run_json
from tests.planning.made_up import COSTS, hurried_log, log_of, visits

TODAY, BLOCKS = "today's timetable", np.repeat([0.0, 50], 4)


def session(horizon, slots):
    return dras.Problem(horizon, COSTS, dras.Moments(10, 1, 99), slots=slots)


def forecast_and_log(plan):
    runs = dras.Report(plan, curve={}).outcomes[TODAY], plan.backtest.observed
    return [(run.waiting_per_patient, run.overtime.mean) for run in runs]


def test_a_visit_shrinks_for_each_patient_who_waits_up_to_four():
    clinic, allowances = dras.Clinic(speed_up=0.1), [0] * 6 + [60]
    run = dras.simulate(session(60, 7), allowances, [[10, 10, 10, 0, 10, 10, 10]], clinic=clinic)
    assert run.finish.mean == pytest.approx(6 + 6 + 7 + 8 + 9 + 10)
    with pytest.raises(dras.InputError, match="less than 0.25"):
        dras.Clinic(speed_up=0.25)


@pytest.mark.parametrize(
    ("fields", "finish", "overtime"),
    [({}, 24, 4), ({"speed_up": 0.1}, 23, 3), ({"servers": 2}, 10, 0)],
)
def test_turnover_does_not_shrink_and_none_follows_the_last_visit(fields, finish, overtime):
    clinic = dras.Clinic(turnover_included=4, **fields)
    run = dras.simulate(session(20, 3), [0, 5, 15], [[14, 14, 0]], clinic=clinic)
    assert (run.finish.mean, run.overtime.mean) == pytest.approx((finish, overtime))


def test_the_proof_has_no_turnover_after_the_last_visit_either():
    plan = dras.plan(dras.VisitLog([10] * 8), 2, 24, turnover=4, show=0.8)
    assert plan.result.status == "optimal" and dras.verify(plan.problem, plan.result)
    assert set(plan.problem.ambiguity.samples) == {(14, 10), (10, 0), (0, 10), (0, 0)}


def test_the_gap_is_the_mean_of_those_while_a_patient_waited():
    times = {"booked": [0, 0, 0, 0, 90] * 2, "start": [0, 11, 22, 39, 90] * 2}
    assert dras.VisitLog([10] * 10, None, [0] * 5 + [1] * 5, **times).gap == 3


def test_the_late_start_is_that_of_the_sessions_whose_first_patient_was_on_time():
    times = {"booked": [0, 20] * 3, "arrived": [-5, 20, 15, 20, 0, 20]}
    log = dras.VisitLog([10] * 6, None, [0, 0, 1, 1, 2, 2], start=[4, 20, 30, 40, 0, 20], **times)
    assert dras.clinic_of(log).late_start == (4, 0)


@pytest.mark.slow
@pytest.mark.parametrize("speed_up", [0, 0.12])
def test_a_speed_up_is_found_only_where_there_is_one_and_leaves_the_forecast_true(speed_up):
    log = hurried_log(work := visits(80, 8), BLOCKS, speed_up)
    clinic = dras.clinic_of(log)
    assert clinic.speed_up == pytest.approx(speed_up, abs=0.04 * bool(speed_up))
    told = " ".join(dras.plan(log, costs=COSTS).notes)
    assert ("shorter for each patient who waits; clinic=" in told) == bool(speed_up)
    plan = dras.plan(log, costs=COSTS, clinic=dras.Clinic(speed_up=speed_up))
    assert plan.days.mean() == pytest.approx(work.mean(), rel=0.01)
    forecast, seen = forecast_and_log(plan)
    assert forecast == pytest.approx(seen, rel=0.1, abs=0.7)


@pytest.mark.slow
def test_cases_that_are_sent_for_early_are_found_without_their_arrivals():
    log = hurried_log(visits(60, 8), 20.0 * np.arange(8), early=25)
    clinic = dras.clinic_of(log)
    assert np.mean(clinic.lateness) == pytest.approx(-25, abs=3)
    assert dras.plan(log, horizon=150).verdict == "unchecked"
    forecast, seen = forecast_and_log(plan := dras.plan(log, horizon=150, clinic=clinic))
    assert forecast == pytest.approx(seen, abs=0.5) and not plan.warnings


@pytest.mark.parametrize("figure", ["waiting", "overtime"])
def test_a_forecast_that_misses_the_log_claims_no_gain_though_the_replay_is_exact(figure):
    """The log's long visits come last, or first, and the pooled days cannot know."""
    order = np.sort(visits(30, 8) ** 2 / 14, axis=1)
    work, booked, horizon = order[:, ::-1], 14.0 * np.arange(8), 400
    if figure == "overtime":
        work, booked, horizon = order, 200.0 * np.arange(8), 1420
    plan = dras.plan(log_of(work, booked), 8, horizon, COSTS)
    test = plan.backtest
    assert test.replayed.cost.mean == pytest.approx(test.observed.cost.mean)
    assert (plan.verdict, plan.beats_today) == ("unchecked", False)
    assert plan.warnings[0].startswith("The forecast for today's timetable does not match")


@pytest.mark.slow
def test_walk_ins_stop_at_their_time():
    def finish(until):
        clinic = dras.Clinic(walk_ins=5, walk_in_durations=0.001, walk_ins_until=until)
        return dras.simulate(session(100, 1), [100], np.ones((2000, 1)), clinic=clinic).finish.mean

    assert (finish(None), finish(40)) == pytest.approx((80.1, 32.1), abs=1.5)
    log = dras.VisitLog(visits(1, 200)[0])
    plan = dras.plan(log, 8, overrun=0.2, step=5, clinic=dras.Clinic(walk_ins=3))
    assert plan.clinic.walk_ins_until < plan.problem.horizon < 220
    assert any("walk-ins come until" in note for note in plan.notes)


def test_the_flags_for_walk_ins_and_a_speed_up():
    log, flags = ROOT / "docs/examples/timed-visits.csv", ("--slots", 3, "--horizon", 60)
    more = "--start", "9:00", "--walk-ins", 1, "--walk-ins-until", "9:30", "--speed-up", "5%"
    clinic = run_json("plan", log, *flags, *more)["clinic"]
    assert (clinic["walk_ins_until"], clinic["speed_up"]) == (30, 0.05)
    for bad, cause in (("--speed-up auto", "--booked"), ("--walk-ins-until 9:00", "--walk-ins")):
        outcome = run("plan", log, *flags, *bad.split())
        assert outcome.exit_code == 2 and cause in outcome.stderr.partition("Error:")[2]
