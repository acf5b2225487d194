"""The method for Wasserstein sets, against the exhaustive LP, `compact` and brute force."""

import json
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.master.groups import GROUPS
from tests import exhaustive
from tests.engine.methods.test_properties import check, close, size
from tests.helpers import grid_schedules, sampled, small


@st.composite
def sample_problems(draw, max_slots=4, max_sets=9):
    """Up to 27 samples, so that groups hold one sample or several."""
    n = draw(st.integers(1, max_slots))
    ball = draw(testing.wassersteins(n, caps=True))
    rng, days = np.random.default_rng(draw(st.integers(0, 99))), np.array(ball.samples)
    more = [
        (days > 0) * rng.uniform(ball.low, ball.high, days.shape).round(1).clip(ball.low, ball.high)
        for _ in range(draw(st.integers(0, max_sets - 1)))
    ]
    ball = replace(ball, samples=np.vstack([days, *more]))
    horizon = np.sum(ball.high) * draw(st.sampled_from([0.7, 0.0, 0.3, 0.5, 1.0, 1.5]))
    return dras.Problem(horizon, draw(testing.costs(n)), ball, draw(testing.risks()))


def limited(problem, data):
    risk, costs = data.draw(testing.risks()), data.draw(testing.costs(problem.n))
    alone = replace(problem, risk=risk, costs=costs)
    least = dras.solve(alone, "compact").objective
    free = dras.evaluate(alone, dras.solve(problem, "compact").allowances).objective
    margin = 1e-3 * (least + size(alone))
    cap = data.draw(st.sampled_from([(least + free) / 2 + margin, least - margin, free + margin]))
    return replace(problem, limits=[dras.Limit(risk, costs, cap if cap >= 0 else margin)])


def by_compact(problem):
    result = dras.solve(problem, "compact")
    return None if result.status == "infeasible" else result.objective


@pytest.mark.slow
@given(sample_problems(max_slots=3))
def test_it_matches_the_exhaustive_lp(problem):
    check(problem, exhaustive.optimum(problem.to_dict(), problem.n), "samples")


@pytest.mark.slow
@given(sample_problems(max_slots=7))
def test_it_matches_compact(problem):
    check(problem, by_compact(problem), "samples")


@pytest.mark.slow
@given(sample_problems(max_slots=3, max_sets=4), st.data())
def test_limits_match_the_exhaustive_lp(problem, data):
    problem = limited(problem, data)
    check(problem, exhaustive.optimum(problem.to_dict(), problem.n), "samples")


@pytest.mark.slow
@given(sample_problems(max_slots=3, max_sets=2), st.sampled_from([1, 2.5, 3, 4.2]))
def test_a_grid_matches_the_exhaustive_lp_of_every_schedule(problem, steps):
    step = problem.horizon / steps or 1.0
    schedules = grid_schedules(problem.n, problem.horizon * (1 + 1e-12), step)
    expected = min(exhaustive.optimum(problem.to_dict(), problem.n, x) for x in schedules)
    check(replace(problem, step=step), expected, "samples")


@pytest.mark.slow
@given(sample_problems(max_slots=5), st.sampled_from([2.5, 6, 9.3, 20]), st.data())
def test_a_grid_matches_compact(problem, steps, data):
    problem = replace(problem, step=problem.horizon / steps or 1.0)
    if data.draw(st.booleans()):
        problem = limited(problem, data)
    check(problem, by_compact(problem), "samples")


@given(sample_problems(max_slots=8), st.sampled_from([2.5, 6, 9.3, 20]))
def test_a_sample_average_on_a_grid_needs_no_branching_and_verify_proves_it(problem, steps):
    average = replace(problem.ambiguity, radius=0)
    problem = dras.Problem(
        problem.horizon, problem.costs, average, step=problem.horizon / steps or 1
    )
    result = dras.solve(problem, "samples")
    assert result.stats.nodes == 0
    assert dras.verify(problem, result).bound == close(problem, result.objective)


@pytest.mark.slow
@given(
    sample_problems(max_slots=3),
    st.sampled_from([2.5, 3, 4.2]),
    st.sampled_from(["samples", "compact"]),
)
def test_no_grid_schedule_beats_the_bound_that_verify_proves(problem, steps, method):
    problem = replace(problem, step=problem.horizon / steps or 1.0)
    proven = dras.verify(problem, dras.solve(problem, method)).bound
    schedules = grid_schedules(problem.n, problem.horizon * (1 + 1e-12), problem.step)
    least = min(dras.evaluate(problem, x).objective for x in schedules)
    assert proven <= least or proven == close(problem, least)


VARIANTS = {
    "average": sampled(8, 100, 0),
    "ball": sampled(8, 100, 4),
    "window": sampled(8, 100, 4, run=1),
    "patient_wait": sampled(8, 100, 4, costs=dras.Costs(patient_wait=1, idle=0.5, overtime=1.5)),
    "cvar": sampled(8, 100, 1, risk=dras.CVaR(0.8)),
    "limit": sampled(8, 100, 1, limits=[dras.Limit(dras.CVaR(0.5), dras.Costs(overtime=1), 12)]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_auto_chooses_it_for_many_samples(name):
    problem = VARIANTS[name]
    result = dras.solve(problem)
    assert result.stats.method == "samples"
    check(problem, dras.solve(problem, "arcs").objective)
    check(problem, result.objective, "lazy")
    assert dras.evaluate(problem, result.allowances).objective == close(problem, result.objective)
    saved = dras.Result.from_dict(json.loads(json.dumps(result.to_dict())))
    assert dras.verify(problem, saved)


def test_branching_closes_the_gap_that_the_root_leaves():
    problem = sampled(5, 30, 3, risk=dras.CVaR(0.9), step=10)
    result = dras.solve(problem, "samples")
    assert result.stats.nodes > 0
    assert result.objective == close(problem, by_compact(problem))
    assert dras.verify(problem, result).bound < result.bound * 0.9999


def test_the_master_does_not_grow_with_the_samples():
    few, many = (dras.solve(sampled(6, count, 2)) for count in (200, 20_000))
    for stats in (few.stats, many.stats):
        assert stats.cuts <= GROUPS * (stats.rounds + 1)
    assert many.stats.rounds < 3 * few.stats.rounds
    assert len(many.worst_case.probabilities) < 1.1 * 20_000


@pytest.mark.parametrize("method", ["auto", "lazy"])
def test_the_tree_keeps_the_cuts_of_the_grid(method):
    """Without them, it takes thousands of nodes."""
    result = dras.solve(sampled(30, 500, 5, seed=1, step=5), method, time_limit=60)
    assert result.status == "optimal" and 0 < result.stats.nodes < 200


@pytest.mark.parametrize("step", [None, 5])
def test_ctrl_c_returns_a_certified_schedule_and_honest_progress(step):
    problem, seen = sampled(12, 300, 3, step=step), []

    def progress(point):
        seen.append(point)
        if len(seen) == 6:
            os.kill(os.getpid(), signal.SIGINT)

    result, optimum = dras.solve(problem, progress=progress), dras.solve(problem).objective
    assert result.status == "interrupted"
    assert dras.verify(problem, result).failures == ()
    assert 0 < result.bound < optimum < result.objective <= seen[-1].objective * (1 + 1e-9)
    assert all(point.bound <= optimum <= point.objective for point in seen)


@pytest.mark.parametrize("step", [None, 5])
def test_no_time_at_all_still_gives_a_schedule(step):
    problem = sampled(12, 300, 3, step=step)
    result = dras.solve(problem, time_limit=0)
    assert result.status == "time_limit"
    assert dras.verify(problem, result).failures == ()


def test_it_refuses_moments_and_oracles():
    with pytest.raises(dras.InputError, match="needs a Wasserstein set; use method 'auto'"):
        dras.solve(small(), "samples")
    with pytest.raises(dras.InputError, match="takes no oracle"):
        dras.solve(sampled(3, 4, 1), "samples", "enumerate")
