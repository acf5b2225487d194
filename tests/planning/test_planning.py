from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.model.session import Session
from scip_dras.planning.fitting.cross_validation import candidates
from scip_dras.planning.history.history import History
from scip_dras.planning.rivals.baselines import rules_of_thumb
from scip_dras.simulation.timetable import Timetable
from tests.helpers import COSTS, small

LOG = dras.VisitLog(
    [20, 10, 30, np.nan, 8, 12],
    attended=[1, 1, 1, 0, 1, 1],
    sessions=["mon"] * 3 + ["tue"] * 3,
    types=["new", "old", "new", "old", "old", "old"],
)


def clinic(sessions, seed=0):
    """Long first visits and short returns, alternating."""
    means = np.tile([24, 8], 3 * sessions)
    durations = means * np.random.default_rng(seed).lognormal(-0.08, 0.4, len(means))
    return dras.VisitLog(
        durations, None, np.arange(len(means)) // 6, np.where(means > 10, "new", "old")
    )


def test_fit_by_hand():
    fitted = dras.fit(LOG, ["new", "OLD"], "deviation")
    assert (fitted.mean, fitted.low, fitted.high) == ((25, 10), (20, 8), (30, 12))
    assert (fitted.show, fitted.mean_given_show) == ((1, 0.75), True)
    assert fitted.deviation == pytest.approx((5, 4 / 3))
    assert dras.fit(LOG, 2, "moments", show=0.5) == dras.Moments(
        [16] * 2, [8] * 2, [30] * 2, [0.5] * 2, None, True
    )


def test_pooled_days_have_the_logs_rates_and_durations():
    days = np.array(dras.fit(LOG, ["new", "old"], samples=120).samples)
    assert np.unique(days[:, 0], return_counts=True)[1].tolist() == [60, 60]
    assert [a.tolist() for a in np.unique(days[:, 1], return_counts=True)] == [
        [0, 8, 10, 12],
        [30] * 4,
    ]


def test_sessions_are_replayed_in_order_with_their_no_shows():
    assert set(dras.fit(LOG, 3, "sessions", samples=2).samples) == {(20, 10, 30), (0, 8, 12)}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dras.fit(LOG, ["nwe"]), "did you mean 'new'"),
        (lambda: dras.fit(LOG, 0), "slots"),
        (lambda: dras.fit(LOG, 3, show=[1, 1]), "show has 2"),
        (lambda: dras.fit(dras.VisitLog([1, 2]), ["a"]), "no types"),
        (lambda: dras.fit(dras.VisitLog([1, 2]), 2, "sessions"), "no sessions"),
        (lambda: dras.fit(dras.VisitLog([1]), 2), "at least 2"),
        (lambda: dras.VisitLog([1, np.nan]), "visit 2"),
        (lambda: dras.VisitLog([1, 2], attended=["yes", "no"]), "True or False"),
        (lambda: dras.VisitLog([1, 2], types=["a"]), "types has 1"),
        (lambda: dras.simulate(small(), [40] * 3, [[1, 2]]), "rows of 3"),
        (lambda: dras.simulate(small(), [40] * 3, [[1, -2, 3]]), "day 1, slot 2"),
        (lambda: dras.sample_days(small(), shape="normal"), "Use beta"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(dras.InputError, match=message):
        make()


def test_simulate_by_hand():
    run = dras.simulate(small(), [40, 40, 40], [[50, 40, 45], [50, 0, 30]])
    assert (run.cost.mean, run.cost.standard_error, run.cost.tail) == pytest.approx((100, 70, 170))
    assert (run.waiting.mean, run.idling.mean, run.overtime.mean) == (10, 20, 7.5)
    assert run.runs_over.mean == 0.5
    assert run.waiting_per_slot.tolist() == [0, 10, 5]


@pytest.mark.parametrize("shape", ["beta", "lognormal", "two_point"])
def test_sampled_days_have_the_stated_means(shape):
    days = dras.sample_days(small(), 40_000, shape=shape, correlation=0.6, stretch=1.1)
    assert (days > 0).mean(axis=0) == pytest.approx([0.8] * 3, abs=0.01)
    assert days.sum(axis=0) / (days > 0).sum(axis=0) == pytest.approx([33, 44, 38.5], rel=0.01)
    assert 0.3 < np.corrcoef(days[(days > 0).all(axis=1)].T)[0, 1] < 0.7


def test_the_rules_by_hand():
    rules = rules_of_thumb(Timetable.blank(Session(small())), np.array([10.0, 20, 30]))
    assert [x.allowances.tolist() for x in rules.values()] == [
        [40, 40, 40],
        [20, 40, 60],
        [0, 20, 100],
    ]


def test_the_optimum_wins_the_worst_case_and_the_sample_average_its_own_distribution():
    problem = small(ambiguity=replace(small().ambiguity, max_consecutive_no_shows=None))
    table = dras.compare(problem, dras.solve(problem).allowances)
    assert len(table) == 5
    assert min(table, key=lambda name: table[name].objective) == "schedule"
    assert min(table, key=lambda name: table[name].simulation.cost.mean) == "sample average"
    assert all(row.simulation.cost.mean < row.objective for row in table.values())


def test_a_plan_beats_equal_slots_on_new_days_and_is_repeatable():
    slots = ["new", "old"] * 3
    plan, again = (dras.plan(clinic(60), slots, 100, COSTS, show=0.9) for _ in range(2))
    assert plan.beats_equal_slots
    assert plan.problem == again.problem
    assert dras.verify(plan.problem, plan.result)
    days = dras.fit(clinic(300, seed=1), slots, "sessions", show=0.9).samples
    table = dras.compare(plan.problem, plan.result.allowances, days)
    assert table["schedule"].simulation.cost.mean < 0.9 * table["equal slots"].simulation.cost.mean


def test_a_plan_admits_when_equal_slots_are_as_good():
    assert not dras.plan(dras.VisitLog([10] * 20), 3, 30, COSTS).beats_equal_slots


@pytest.mark.parametrize(("sessions", "replayed"), [(5, False), (60, True)])
def test_few_sessions_are_pooled(sessions, replayed):
    kinds = {estimator.kind for estimator in candidates(History(clinic(sessions), 6, None))}
    assert ("sessions" in kinds) == replayed


def test_the_smallest_log_can_be_planned():
    assert dras.plan(dras.VisitLog([10, 14]), 2, 24, COSTS).result.status == "optimal"


def test_a_plan_works_out_its_horizon_and_says_what_it_assumed():
    plan = dras.plan(dras.VisitLog([10, 14.2]), 3)
    assert (plan.problem.horizon, plan.problem.costs) == (36, COSTS)
    assert ["everyone" in plan.notes[0], "lasts 36" in plan.notes[1]] == [True, True]
    [warning] = dras.plan(dras.VisitLog([10, 14]), 3, 200, COSTS, show=1).notes
    assert "36 minutes in all" in warning


@pytest.mark.parametrize("shape", ["two_point", "gamma"])
def test_a_visit_that_takes_no_time_is_still_a_show(shape):
    visits = dras.Moments([10, 10], 0, 60, sd=22)
    assert (dras.sample_days(dras.Problem(70, dras.Costs(wait=1), visits), shape=shape) > 0).all()


def test_two_points_need_both_ends_of_the_range():
    problem = dras.Problem(60, dras.Costs(wait=1), dras.Moments([30, 30], high=[50, None], sd=5))
    with pytest.raises(dras.InputError, match="give every slot a high"):
        dras.sample_days(problem, shape="two_point")


@pytest.mark.parametrize(
    ("low", "high", "sd"), [(0, 200, 8), (20, 60, 8), (0, 52, 20), (39, 90, 5)]
)
def test_a_truncated_normal_keeps_the_mean_and_as_much_of_the_spread_as_it_can(low, high, sd):
    problem = dras.Problem(40, dras.Costs(wait=1), dras.Moments([40], low, high, sd=sd))
    days = dras.sample_days(problem, 200_000, shape="truncated_normal")
    assert low <= days.min() and days.max() <= high
    assert days.mean() == pytest.approx(40, abs=0.1)
    # The widest is an exponential distribution that falls from the nearer end.
    assert days.std() == pytest.approx({52: 10.82, 90: 1.0}.get(high, sd), rel=0.02)


def test_shows_can_be_correlated_at_the_same_rates():
    problem = dras.Problem(40, dras.Costs(wait=1), dras.Moments(20, 10, 30, [0.5, 0.5, 1, 0]))
    shows = dras.sample_days(problem, 100_000, show_correlation=0.5) > 0
    assert shows.mean(axis=0) == pytest.approx([0.5, 0.5, 1, 0], abs=0.01)
    assert (shows[:, 0] & shows[:, 1]).mean() == pytest.approx(1 / 3, abs=0.01)  # Sheppard.
