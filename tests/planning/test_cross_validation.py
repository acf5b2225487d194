"""Cross-validation and the choice of the winner, by hand."""

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.model.session import Session
from scip_dras.planning.fitting.cross_validation import Trial, best, cross_validate
from scip_dras.planning.fitting.estimators import Estimator
from scip_dras.planning.history.history import History

MISS = dras.Costs(wait=1, idle=[1, 0])
"""If the first visit takes d and is given x, the day costs |x - d|."""

POOLED, WIDER, MOMENTS = Estimator("pooled"), Estimator("pooled", 1), Estimator("moments")


def scores(log, slots, estimators):
    history = History(log, slots, None)
    problem = dras.Problem(100, MISS, dras.fit(log, slots, "moments"))
    trials = cross_validate(history, estimators, Session(problem), 0, lambda *_: None).trials
    return {name: trial.score for name, trial in trials.items()}


def test_each_session_is_scored_by_a_schedule_made_from_the_others():
    first = np.array([10.0, 20, 40, 80])
    log = dras.VisitLog(np.c_[first, [20] * 4].ravel(), None, np.arange(8) // 2, ["a", "b"] * 4)
    found = scores(log, ["a", "b"], [Estimator("sessions"), POOLED])
    # The best x is the median of the other three: 40, 40, 20 and 20.
    for name in ("sample average of past sessions", "sample average of pooled visits"):
        assert found[name] == pytest.approx((30 + 20 + 20 + 60) / 4, rel=1e-3)
    means = (first.sum() - first) / 3
    misses = np.abs(100 * means / (means + 20) - first)
    assert found["mean-proportional"] == pytest.approx(misses.mean())
    assert found["equal slots"] == pytest.approx((40 + 30 + 10 + 30) / 4)


def test_without_sessions_each_visit_is_scored_by_a_schedule_made_from_the_others():
    found = scores(dras.VisitLog([10, 20, 40, 80]), 2, [POOLED, MOMENTS])
    assert found[str(POOLED)] == pytest.approx((30 + 20 + 20 + 60) / 4, rel=1e-3)
    # The worst case has only the ends of the range, and the likelier is best: 20, 10, 10 and 10.
    assert found[str(MOMENTS)] == pytest.approx((10 + 10 + 30 + 70) / 4, rel=1e-3)


def trial(score, tail=0):
    return Trial("", score, score, tail, tail)


@pytest.mark.parametrize(
    ("second", "rival", "equal", "visits", "winner"),
    [
        pytest.param(WIDER, trial(90, 300), 200, 100, 1, id="the lower score"),
        pytest.param(WIDER, trial(101.5, 150), 200, 100, 0, id="not the lighter tail alone"),
        pytest.param(WIDER, trial(100.5, 150), 200, 100, 1, id="a tie goes to the lighter tail"),
        pytest.param(WIDER, trial(100.5, 150), 100.2, 100, 0, id="unless it loses to equal slots"),
        pytest.param(WIDER, trial(90, 300), 50, 100, 1, id="the least bad when all lose"),
        pytest.param(MOMENTS, trial(95, 150), 200, 100, 0, id="moments within the noise"),
        pytest.param(MOMENTS, trial(95, 300), 200, 10_000, 1, id="moments beyond the noise"),
    ],
)
def test_the_winner(second, rival, equal, visits, winner):
    trials = [trial(100, 200), rival, trial(equal)]
    assert best([POOLED, second], trials, trial(equal), visits) == winner


def test_a_plan_replays_sessions_when_only_they_show_the_order():
    """Each session starts with its long visit, which the pooled visits cannot know."""
    log = dras.VisitLog([30, 10] * 40, None, np.arange(80) // 2)
    plan = dras.plan(log, 2, 40, dras.Costs(wait=1, idle=[3, 0]))
    assert "past sessions" in plan.chosen.name
    assert plan.result.allowances == pytest.approx([30, 10])
