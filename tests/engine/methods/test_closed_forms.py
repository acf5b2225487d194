"""The two methods that know the worst case without searching for it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.drafts import draft
from tests import exhaustive
from tests.engine.test_rules import allowed_schedules
from tests.helpers import COSTS, ROOT, sampled, standard

HORIZONS = st.sampled_from([1.0, 0.0, 1e-6, 0.05, 0.5, 0.8, 1.2, 2.0, 1e3])
"""As shares of the mean durations' sum."""


@st.composite
def sessions(draw, max_slots, sets=testing.moments):
    """Problems in the closed form's reach, with ties and zero costs."""
    n, scale = draw(st.integers(1, max_slots)), draw(st.sampled_from([1.0, 1e-3, 1e5]))
    visits = replace(draw(sets(n, scale=scale)), max_consecutive_no_shows=None)
    if draw(st.integers(0, 4)) == 0:
        visits = replace(visits, show=1, max_consecutive_no_shows=0)
    elif visits.sd is not None:
        visits = replace(visits, mean_given_show=True)
    costs = draw(testing.costs(n))
    certain_wait = np.where(np.equal(visits.show, 1), costs.patient_wait, 0)
    idle = costs.idle[0]
    overtime = costs.overtime or float(not (any(costs.wait) or idle))
    costs = dras.Costs(wait=costs.wait, patient_wait=certain_wait, idle=idle, overtime=overtime)
    return dras.Problem(draw(HORIZONS) * (sum(visits.mean) or scale), costs, visits)


def close(problem, value):
    rates = max(np.max(rate) for rate in vars(problem.costs).values())
    high = np.array(problem.ambiguity.high)
    longest = max(*high[np.isfinite(high)], *problem.ambiguity.mean, problem.horizon)
    longest = max(longest, np.max(problem.ambiguity.sd or 0))
    return pytest.approx(value, rel=2e-6, abs=1e-8 * rates * longest)


def solved(problem, method):
    """The result of `auto`, which must be this method's alone and rest on no solver."""
    result = dras.solve(problem)
    assert (result.status, result.stats.method) == ("optimal", method)
    check = dras.verify(problem, result)
    assert (check.failures, check.rests_on_scip) == ((), 0)
    return result


@pytest.fixture(scope="class")
def no_lp():
    """Solves without the fallback that would hide a fault in the closed form's own prices."""

    def solve(problem):
        with pytest.MonkeyPatch.context() as patch:
            patch.delattr("scip_dras.engine.worst_case.open_search")
            return solved(problem, "newsvendors")

    return solve


@pytest.mark.slow
@given(sessions(4))
def test_newsvendors_match_the_exhaustive_lp(no_lp, problem):
    result = no_lp(problem)
    assert result.objective == close(problem, exhaustive.optimum(problem.to_dict(), problem.n))


@pytest.mark.slow
@given(sessions(12))
def test_newsvendors_match_the_compact_lp(no_lp, problem):
    result, drafted = no_lp(problem), draft(problem, 0.1)
    assert result.objective == close(problem, dras.solve(problem, "compact").objective)
    assert drafted.bound == drafted.value == close(problem, result.objective)
    assert drafted.allowances == pytest.approx(result.allowances)


@pytest.mark.slow
@given(sessions(8, testing.sd_moments))
def test_newsvendors_with_sd_match_arcs(no_lp, problem):
    assert no_lp(problem).objective == close(problem, dras.solve(problem, "arcs").objective)


@pytest.mark.slow
@given(sessions(300, testing.moments) | sessions(60, testing.sd_moments))
def test_newsvendors_are_certified_at_any_size(no_lp, problem):
    result = no_lp(problem)
    assert result.bound == close(problem, result.objective)


@st.composite
def grid_sessions(draw, max_slots, steps):
    """With any idle costs, which the closed form for the schedule does not allow."""
    problem = draw(sessions(max_slots))
    costs = replace(
        draw(testing.costs(problem.n, patient_wait=False)), patient_wait=problem.costs.patient_wait
    )
    visits = replace(problem.ambiguity, mean_given_show=True)
    step = problem.horizon / draw(st.sampled_from(steps)) or 1.0
    return replace(
        problem, costs=draw(st.sampled_from([costs, problem.costs])), ambiguity=visits, step=step
    )


@pytest.mark.slow
@given(grid_sessions(3, [1, 2.5, 3, 4.2]), st.data())
def test_comonotone_matches_the_exhaustive_lp_at_every_grid_point(problem, data):
    rules = data.draw(testing.with_rules(problem)).rules or dras.Rules()
    ruled = replace(problem, rules=replace(rules, same_length=False))
    problem = ruled if allowed_schedules(ruled) else problem
    values = [
        exhaustive.optimum(problem.to_dict(), problem.n, x) for x in allowed_schedules(problem)
    ]
    assert solved(problem, "comonotone").objective == close(problem, min(values))


@pytest.mark.slow
@given(grid_sessions(6, [0.5, 7, 12.5, 40]))
def test_comonotone_matches_the_compact_milp(problem):
    expected = dras.solve(problem, "compact").objective
    assert solved(problem, "comonotone").objective == close(problem, expected)


@pytest.mark.slow
@given(grid_sessions(30, [10, 100.5, 1e4]))
def test_comonotone_is_certified_at_any_size(problem):
    result = solved(problem, "comonotone")
    assert result.bound == close(problem, result.objective)


def test_comonotone_reaches_the_last_point_of_a_fine_grid():
    visits = dras.Moments([44, 20, 20], [42, 19, 19], [65, 40, 40])
    for horizon in np.arange(30, 40) / 0.97:
        problem = dras.Problem(horizon, dras.Costs(wait=1), visits, step=horizon / 1e5)
        assert solved(problem, "comonotone").arrivals[-1] == pytest.approx(horizon)


PLAIN = standard(4, None)
GIVEN_SHOW = replace(PLAIN, ambiguity=replace(PLAIN.ambiguity, mean_given_show=True), step=5)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"step": None}, "a problem without a step"),
        ({"risk": dras.CVaR(0.5)}, "a CVaR"),
        ({"rules": dras.Rules(same_length=True)}, "same_length"),
        ({"ambiguity": PLAIN.ambiguity}, "no-shows without mean_given_show"),
        ({"ambiguity": replace(GIVEN_SHOW.ambiguity, sd=5)}, "sd"),
        ({"ambiguity": replace(GIVEN_SHOW.ambiguity, max_no_shows=1)}, "a rule on no-shows"),
    ],
)
def test_comonotone_keeps_to_where_it_is_exact(changes, fault):
    problem = replace(GIVEN_SHOW, **changes)
    assert dras.solve(problem).stats.method != "comonotone"
    with pytest.raises(dras.InputError, match=f"does not handle {fault}"):
        dras.solve(problem, "comonotone")


def test_a_stop_of_comonotone_has_a_certified_bound():
    problem = replace(
        GIVEN_SHOW,
        ambiguity=replace(standard(20, None).ambiguity, mean_given_show=True),
        horizon=800,
    )

    def stop(progress):
        if progress.bound > 0:
            raise KeyboardInterrupt

    result, best = dras.solve(problem, progress=stop), dras.solve(problem)
    check = dras.verify(problem, result)
    assert (result.status, check.failures, check.rests_on_scip) == ("interrupted", (), 0)
    assert 0 < result.bound < best.objective <= result.objective


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"step": 5}, "a step"),
        ({"risk": dras.CVaR(0.5)}, "a CVaR"),
        ({"limits": [dras.Limit(dras.Expectation(), COSTS, 1e6)]}, "limits"),
        ({"rules": dras.Rules(latest=50)}, "rules"),
        ({"costs": dras.Costs(patient_wait=1)}, "patient_wait"),
        ({"costs": dras.Costs(wait=1, idle=[1, 2, 1, 0])}, "idle costs"),
        ({"ambiguity": standard(4, 2).ambiguity}, "a rule on no-shows"),
        ({"ambiguity": replace(PLAIN.ambiguity, max_no_shows=1)}, "a rule on no-shows"),
        ({"ambiguity": replace(PLAIN.ambiguity, sd=5)}, "sd with no-shows"),
        ({"ambiguity": sampled(4, 3, 1).ambiguity}, "samples"),
    ],
)
def test_newsvendors_keep_to_where_they_are_exact(changes, fault):
    problem = replace(PLAIN, **changes)
    assert dras.solve(problem).stats.method != "newsvendors"
    with pytest.raises(dras.InputError, match=f"does not handle {fault}"):
        dras.solve(problem, "newsvendors")


def test_the_closed_forms_do_not_load_numba():
    script = (
        "import sys, scip_dras as dras; from tests.helpers import standard;"
        "from dataclasses import replace; dras.solve(standard(1000, None));"
        "visits = replace(standard(30, None).ambiguity, mean_given_show=True);"
        "dras.solve(replace(standard(30), ambiguity=visits, step=5)); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT) == "False\n"
