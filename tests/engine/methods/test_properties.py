"""What must hold for every problem."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from tests import exhaustive
from tests.helpers import grid_schedules


def size(problem, costs=None):
    """The scale against which an optimum near 0 is judged."""
    rates = max(np.max(rate) for rate in vars(costs or problem.costs).values())
    return rates * max(np.max(problem.ambiguity.high), problem.horizon)


def close(problem, value):
    return pytest.approx(value, rel=2e-6, abs=1e-8 * size(problem))


def at_most(problem, smaller, larger):
    return smaller <= larger or smaller == close(problem, larger)


def optimum(problem):
    return dras.solve(problem).objective


def check(problem, expected, *arguments):
    result = dras.solve(problem, *arguments)
    assert dras.verify(problem, result).failures == ()
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.objective == close(problem, expected)


@given(testing.problems(caps=True))
def test_every_general_method_matches_the_exhaustive_lp(problem):
    expected = exhaustive.optimum(problem.to_dict(), problem.n)
    for arguments in (["arcs"], ["compact"], ["lazy"], ["lazy", "path"], ["iterative"]):
        check(problem, expected, *arguments)


@pytest.mark.slow
@given(
    testing.problems(max_slots=3, paper_only=True, caps=True),
    st.sampled_from(["lazy", "iterative"]),
)
def test_the_slow_oracles_match_the_exhaustive_lp(problem, method):
    expected = exhaustive.optimum(problem.to_dict(), problem.n)
    for oracle in ("milp", "enumerate"):
        check(problem, expected, method, oracle)


@pytest.mark.slow
@given(testing.problems(paper_only=True, patient_wait=False), st.booleans())
def test_the_hull_lps_match_the_exhaustive_lp(problem, overtime_only):
    streak = 1 if problem.ambiguity.max_consecutive_no_shows in (0, 1) else None
    problem = replace(
        problem, ambiguity=replace(problem.ambiguity, max_consecutive_no_shows=streak)
    )
    if overtime_only:
        problem = replace(problem, costs=dras.Costs(overtime=2))
    check(problem, exhaustive.optimum(problem.to_dict(), problem.n), "hull")


@pytest.mark.slow
@given(testing.problems(max_slots=3, caps=True), st.data())
def test_limits_match_the_exhaustive_lp(problem, data):
    risk, costs = data.draw(testing.risks()), data.draw(testing.costs(problem.n))
    alone = replace(problem, risk=risk, costs=costs)
    least, free = optimum(alone), dras.evaluate(alone, dras.solve(problem).allowances).objective
    margin = 1e-3 * (least + size(alone))
    cap = data.draw(st.sampled_from([(least + free) / 2 + margin, least - margin, free + margin]))
    limited = replace(problem, limits=[dras.Limit(risk, costs, cap if cap >= 0 else margin)])
    expected = exhaustive.optimum(limited.to_dict(), problem.n)
    for method in ("arcs", "compact", "lazy", "iterative"):
        check(limited, expected, method)


@pytest.mark.slow
@given(testing.problems(max_slots=3, caps=True), st.sampled_from([1, 2.5, 3, 4.2]))
def test_a_grid_matches_brute_force(problem, steps):
    step = problem.horizon / steps or 1.0
    schedules = grid_schedules(problem.n, problem.horizon * (1 + 1e-12), step)
    expected = min(dras.evaluate(problem, x).objective for x in schedules)
    for method in ("auto", "compact", "iterative"):
        check(replace(problem, step=step), expected, method)


@pytest.mark.slow
@given(testing.problems(caps=True), st.data())
def test_evaluate_matches_the_exhaustive_lp(problem, data):
    shares = np.array([data.draw(st.integers(0, 3)) for _ in range(problem.n - 1)] + [1])
    allowances = problem.horizon * shares / shares.sum()
    result = dras.evaluate(problem, allowances)
    assert result.objective == close(
        problem, exhaustive.optimum(problem.to_dict(), problem.n, allowances)
    )
    assert dras.verify(problem, result).failures == ()


@pytest.mark.slow
@given(testing.problems(max_slots=25, caps=True))
def test_certificates_hold_beyond_the_reach_of_enumeration(problem):
    result = dras.solve(problem)
    assert result.status == "optimal"
    assert dras.verify(problem, result).failures == ()
    assert result.bound == close(problem, result.objective)


@pytest.mark.slow
@given(testing.problems(max_slots=7, caps=True))
def test_the_value_rises_with_the_no_show_limit(problem):
    streak = problem.ambiguity.max_consecutive_no_shows
    values = [
        optimum(replace(problem, ambiguity=replace(problem.ambiguity, max_consecutive_no_shows=k)))
        for k in ((problem.n, None) if streak is None else (streak, streak + 1, None))
    ]
    assert at_most(problem, values[0], values[1])
    assert at_most(problem, values[1], values[-1])


@pytest.mark.slow
@given(testing.problems(max_slots=7, caps=True))
def test_the_value_rises_from_the_expectation_with_the_cvar_level(problem):
    risks = dras.Expectation(), dras.CVaR(0), dras.CVaR(0.3), dras.CVaR(0.95)
    mean, level_zero, middle, high = (optimum(replace(problem, risk=risk)) for risk in risks)
    assert level_zero == close(problem, mean)
    assert at_most(problem, mean, middle)
    assert at_most(problem, middle, high)


@pytest.mark.slow
@given(testing.problems(max_slots=7, caps=True))
def test_the_value_rises_with_the_range(problem):
    low, high = np.array(problem.ambiguity.low), np.array(problem.ambiguity.high)
    wider = replace(problem, ambiguity=replace(problem.ambiguity, low=low / 2, high=high * 1.5))
    assert at_most(wider, optimum(problem), optimum(wider))


@pytest.mark.slow
@given(testing.wassersteins(5, caps=True), testing.costs(5), testing.risks())
def test_the_value_rises_with_the_radius(ambiguity, costs, risk):
    problem = dras.Problem(100, costs, ambiguity, risk)
    values = [
        optimum(replace(problem, ambiguity=replace(ambiguity, radius=radius)))
        for radius in (0, ambiguity.radius, 2 * ambiguity.radius + 1)
    ]
    assert at_most(problem, values[0], values[1])
    assert at_most(problem, values[1], values[2])


@pytest.mark.slow
@given(
    testing.problems(max_slots=7, scaled=False, caps=True),
    *[st.sampled_from([1e-3, 1 / 60, 7, 1e5])] * 2,
)
def test_units_do_not_matter(problem, time, money):
    data = problem.to_dict()
    data["horizon"] *= time
    data["costs"] = {name: np.multiply(rate, money) for name, rate in data["costs"].items()}
    for name in ("mean", "low", "high", "deviation", "samples", "radius"):
        if data["ambiguity"].get(name) is not None:
            data["ambiguity"][name] = np.multiply(data["ambiguity"][name], time)
    converted = dras.solve(dras.Problem.from_dict(data))
    assert converted.objective / (time * money) == close(problem, optimum(problem))
    # Where several schedules tie, either may come back, so compare by what the schedule costs.
    assert dras.evaluate(problem, converted.allowances / time).objective == close(
        problem, optimum(problem)
    )


@pytest.mark.slow
@given(testing.problems(caps=True))
def test_files_round_trip(problem):
    problem = replace(problem, limits=[dras.Limit(problem.risk, problem.costs, 1e29)])
    assert dras.Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    saved = json.dumps(dras.solve(problem).to_dict(), allow_nan=False)
    loaded = dras.Result.from_dict(json.loads(saved))
    assert json.dumps(loaded.to_dict()) == saved
    assert dras.verify(problem, loaded).failures == ()
