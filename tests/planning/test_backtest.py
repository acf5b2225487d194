"""The back-test, its intervals, and the check of the model."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.planning.evidence.gains import estimate
from tests.planning.made_up import COSTS, log_of, visits

EVERY_15, BLOCKS = 15.0 * np.arange(6), np.repeat([0.0, 45], 3)


def answer(plan):
    return dras.Report(plan, curve={}).answer


@settings(max_examples=settings().max_examples * 3 // 10)
@given(st.integers(0, 99), st.integers(1, 2), st.sampled_from([0, 12]), st.sampled_from([1, 0.7]))
def test_a_replay_of_the_models_own_queue_is_what_was_observed(seed, servers, late, show):
    work = visits(5, 4, seed, show)
    work[:, 0] += 1
    log = log_of(work, EVERY_15[:4] / servers, late, servers=servers)
    test = dras.plan(log, 4, 50 / servers, COSTS, clinic=dras.Clinic(servers)).backtest
    for name in ("waiting", "overtime", "idling", "finish"):
        assert getattr(test.replayed, name).mean == pytest.approx(
            getattr(test.observed, name).mean, abs=1e-4
        )
    assert test.gain == pytest.approx(
        test.replayed.cost.mean - test.retimed.cost.mean - test.flattery
    )
    assert test.interval[0] <= test.gain <= test.interval[1]


def test_blocks_are_beaten_and_the_answer_gives_minutes_first():
    plan = dras.plan(log_of(visits(20, 6), BLOCKS), 6, 90, COSTS)
    gain, test = plan.gains["today's timetable"], plan.backtest
    assert plan.beats_today and not plan.warnings and test.sessions == gain.sessions == 20
    saved = test.replayed.waiting_per_patient - test.retimed.waiting_per_patient
    assert 0.9 * saved < gain.waiting.mean <= saved
    said = answer(plan)[0]
    assert (
        said.startswith("Switch") and f"{gain.waiting.low:.1f} to {gain.waiting.high:.1f}" in said
    )
    assert "% better" not in " ".join(answer(plan))
    assert "% better" in dict(dras.Report(plan, curve={}).method)["Weighted cost"]
    assert dras.Report(plan, curve={}).render().count(b'class="dots"') == 2 * 20


@pytest.mark.slow
def test_an_optimal_timetable_is_not_beaten():
    truth = visits(5000, 6, 99)
    best = dras.solve(dras.Problem(90, COSTS, dras.Wasserstein(truth, 0, 0, 999))).arrivals
    plans = [dras.plan(log_of(visits(10, 6, seed), best), 6, 90, COSTS) for seed in range(20)]
    assert sum(plan.beats_today for plan in plans) <= 0.05 * len(plans)
    truths = [
        dras.simulate(plan.problem, plan.result.allowances, truth).cost.mean for plan in plans
    ]
    true_gain = dras.simulate(
        plans[0].problem, np.diff(best, append=90), truth
    ).cost.mean - np.mean(truths)
    flattered = np.mean([plan.backtest.gain + plan.backtest.flattery for plan in plans])
    corrected = np.mean([plan.backtest.gain for plan in plans])
    assert flattered > 0 > true_gain and abs(corrected - true_gain) < flattered - true_gain


def test_too_few_sessions_tell_nothing():
    plan = dras.plan(log_of(visits(3, 6), np.zeros(6)), 6, 90, COSTS)
    assert plan.backtest.gain > 50 and plan.backtest.interval is None
    assert plan.beats_today is False and not plan.beats_equal_slots
    assert "too few sessions" in answer(plan)[0] and plan.verdict == "unclear"


def test_the_sessions_are_retimed_to_the_printed_timetable():
    work = visits(12, 6)
    plan = dras.plan(log_of(work, EVERY_15 / 2), 6, 90, COSTS)
    again = log_of(work, plan.result.arrivals)
    waited = (again.start - again.booked).mean()
    assert plan.backtest.retimed.waiting_per_patient == pytest.approx(waited)


def test_a_booking_is_retimed_to_a_slot_of_its_type():
    work, types = np.tile([30.0, 10], (6, 1)), ["long", "short"] * 6
    plan = dras.plan(log_of(work, [0, 10], types=types), ["short", "long"], 40, COSTS)
    assert plan.booked_by_slot.tolist() == [10, 0]
    assert plan.backtest.replayed.waiting_per_patient == 10
    assert plan.backtest.retimed.waiting_per_patient == pytest.approx(0, abs=0.02)
    assert dras.Report(plan, curve={}).outcomes["today's timetable"].waiting_per_patient == 10


def test_lists_that_were_booked_to_fit_their_cases_claim_nothing():
    rng = np.random.default_rng(0)
    work = rng.uniform(10, 40, (30, 5))
    plan = dras.plan(log_of(work, np.cumsum(work / 3, axis=1) - work / 3), 5, 160, COSTS)
    assert plan.backtest.gain > 50 and (plan.verdict, plan.one_template) == ("unclear", False)
    assert "has no template" in answer(plan)[0]
    assert b"Today" not in dras.Report(plan, curve={}).render()


def test_a_cancelled_place_stays_empty_and_costs_nothing():
    cancelled = [False, True, False] * 4
    log = dras.VisitLog(
        [30] * 12, None, np.arange(12) // 3, booked=[0, 10, 20] * 4, cancelled=cancelled
    )
    test = dras.plan(log, 3, 90, dras.Costs(wait=1)).backtest
    assert (test.replayed.cost.mean, test.replayed.finish.mean) == (10, 60)
    assert test.retimed.finish.mean >= 89  # The place keeps its time in the new plan.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("clinic", "booked", "cause", "void"),
    [
        ({"late": 25}, EVERY_15, "a late start", False),
        ({"gap": 5}, EVERY_15, "gaps between visits, which are typically 5 minutes", False),
        ({"servers": 3}, EVERY_15 / 3, "several servers", True),
        ({"servers": 3, "timed": False}, EVERY_15 / 3, "several servers", True),
    ],
)
def test_a_mismatch_comes_ahead_of_any_advice_with_its_cause(clinic, booked, cause, void):
    plan = dras.plan(log_of(visits(12, 6), booked, **clinic), 6, 90, COSTS)
    report = dras.Report(plan, curve={})
    assert cause in report.answer[1] and plan.void == void
    assert (plan.verdict, plan.beats_today, plan.beats_equal_slots) == ("unchecked", False, False)
    assert report.answer[0].startswith("No gain is claimed")
    page = report.render().decode()
    assert page.index(cause) < page.index("<table")


def test_unpunctual_patients_are_named_until_their_arrivals_are_known():
    work, late = visits(12, 6), 12.0 * np.random.default_rng(1).integers(-1, 3, (12, 6))
    arrived, start = EVERY_15 + late.clip(0, None) - 20 * (np.arange(6) == 3), np.zeros((12, 6))
    for day in range(12):
        free, left = 0.0, list(range(6))
        while left:
            free = max(free, arrived[day, left].min())
            left.remove(k := next(k for k in left if arrived[day, k] <= free))
            start[day, k], free = free, free + work[day, k]
    times = {
        "booked": np.tile(EVERY_15, 12),
        "start": start.ravel(),
        "sessions": np.arange(72) // 6,
    }
    assert "unpunctual" in dras.plan(dras.VisitLog(work.ravel(), **times), 6, 90).warnings[0]
    log = dras.VisitLog(work.ravel(), arrived=arrived.ravel(), **times)
    assert not dras.plan(log, 6, 90, clinic=dras.clinic_of(log)).warnings


def test_following_the_remedy_removes_the_warning():
    for fault, remedy in (
        ({"gap": 5}, {"turnover": 5}),
        ({"late": 25}, {"clinic": dras.Clinic(late_start=25)}),
    ):
        assert not dras.plan(log_of(visits(12, 6), EVERY_15, **fault), 6, 120, **remedy).warnings


def test_a_first_patient_who_stays_away_is_no_late_start():
    work = visits(8, 6)
    work[::2, 0] = 0
    plan = dras.plan(log_of(work, EVERY_15), 6, 90, COSTS)
    assert (plan.late_start, plan.warnings, plan.causes) == (0, (), ())


@pytest.mark.parametrize("slots", [4, 8])
def test_another_number_of_patients_has_no_back_test(slots):
    plan = dras.plan(log_of(visits(12, 6), BLOCKS), slots, 120, COSTS)
    assert (plan.backtest, plan.verdict, plan.beats_today) == (None, "unclear", False)
    assert "books 6 patients" in answer(plan)[0] and "today's timetable" not in plan.gains


def test_no_result_depends_on_the_order_of_a_log_without_sessions():
    minutes = visits(1, 80)[0]
    one, other = (dras.plan(dras.VisitLog(rows), 4, 60) for rows in (minutes, minutes[::-1]))
    assert (one.problem, one.gains) == (other.problem, other.gains)
    assert one.gains["equal slots"].sessions == 20


@pytest.mark.parametrize("count", [4, 10, 200])
def test_a_symmetric_sample_gets_students_interval(count):
    values = 3 + np.linspace(-1, 1, count)
    expected = scipy.stats.t.interval(0.95, count - 1, 0, scipy.stats.sem(values))
    found = np.array(estimate(values, np.ones(count, dtype=int))[1:]) - 3
    assert found == pytest.approx(expected, rel=2e-3)


def test_the_interval_holds_the_mean_of_a_skewed_gain():
    draws = 1 - np.random.default_rng(0).exponential(1, (2000, 10))
    lows = np.array([estimate(values, np.ones(10, dtype=int)).low for values in draws])
    plain = draws.mean(axis=1) - 2.262 * scipy.stats.sem(draws, axis=1)
    assert (lows > 0).mean() < (plain > 0).mean() - 0.015
