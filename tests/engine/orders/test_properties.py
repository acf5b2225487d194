"""Free orders against trying every permutation."""

import contextlib
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.orders import enumeration, solving
from scip_dras.model.orders import Types
from tests.engine.methods.test_properties import at_most, check, close, size


@st.composite
def one_rate_costs(draw):
    costs = draw(testing.costs(1, patient_wait=False))
    return dras.Costs(**{name: np.max(rate) for name, rate in vars(costs).items()})


@st.composite
def marginal_problems(draw, max_slots=4):
    """Problems that the closed form and the assignment formulation take."""
    n = draw(st.integers(1, max_slots))
    visits = replace(draw(testing.moments(n)), max_consecutive_no_shows=None)
    horizon = np.sum(visits.high) * draw(st.sampled_from([0.7, 0.0, 0.2, 0.5, 0.9, 1.3]))
    return dras.Problem(horizon, draw(one_rate_costs()), visits, order="free")


@st.composite
def any_problems(draw, max_slots=4, caps=True):
    problem = draw(testing.problems(max_slots=max_slots, caps=caps))
    costs = replace(problem.costs, idle=np.max(problem.costs.idle))
    return replace(problem, costs=costs, order="free")


@st.composite
def sd_problems(draw, max_slots=4):
    """With an `sd`, and mostly such that the closed form is exact."""
    n = draw(st.integers(1, max_slots))
    visits = draw(testing.sd_moments(n))
    if draw(st.integers(0, 3)) < 3:
        visits = replace(visits, max_consecutive_no_shows=None, mean_given_show=True)
    horizon = np.sum(visits.mean) * draw(st.sampled_from([1.0, 0.0, 0.3, 0.7, 1.5, 3.0]))
    return dras.Problem(horizon, draw(one_rate_costs()), visits, order="free")


def without_enumeration(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "MOST_ORDERS", {"arcs": 0, "samples": 0})
        patch.setattr(solving, "FEW_ORDERS", 0)
        return dras.solve(problem)


def by_permutations(problem):
    values = []
    for order in itertools.permutations(range(problem.n)):
        with contextlib.suppress(dras.InputError):
            values.append(dras.solve(problem.in_order(order)).objective)
    return None if min(values) == math.inf else min(values)


def with_a_limit(problem, data):
    alone = replace(problem, risk=data.draw(testing.risks()), costs=data.draw(one_rate_costs()))
    best = dras.solve(problem)
    least, unlimited = by_permutations(alone), dras.evaluate(alone, best.allowances, best.order)
    margin = 1e-3 * (least + size(alone))
    cap = data.draw(st.sampled_from([(least + unlimited.objective) / 2 + margin, least - margin]))
    return replace(
        problem, limits=[dras.Limit(alone.risk, alone.costs, cap if cap >= 0 else margin)]
    )


@given(marginal_problems(max_slots=9))
def test_the_closed_form_is_the_optimum_of_a_fixed_order(problem):
    quantiles = Newsvendors.of(problem, Types(range(problem.n)))
    cost, _ = quantiles.cost(range(problem.n)[::-1], problem.horizon)
    assert quantiles.exact
    assert cost == close(problem, dras.solve(replace(problem, order="fixed")).objective)


@given(sd_problems(max_slots=6))
def test_with_sd_the_closed_form_is_the_optimum_or_says_that_it_is_a_bound(problem):
    quantiles = Newsvendors.of(problem, Types(range(problem.n)))
    cost, _ = quantiles.cost(range(problem.n)[::-1], problem.horizon)
    optimum = dras.solve(replace(problem, order="fixed")).objective
    assert cost == close(problem, optimum) if quantiles.exact else at_most(problem, cost, optimum)


@given(any_problems(max_slots=6))
def test_elsewhere_the_closed_form_is_a_lower_bound(problem):
    if quantiles := Newsvendors.of(problem, Types(range(problem.n))):
        cost, _ = quantiles.cost(range(problem.n)[::-1], problem.horizon)
        assert at_most(problem, cost, dras.solve(replace(problem, order="fixed")).objective)


@pytest.mark.slow
@given(marginal_problems(), testing.risks())
def test_every_formulation_matches_all_permutations(problem, risk):
    problem = replace(problem, risk=risk)
    expected = by_permutations(problem)
    for arguments in (["auto"], ["lazy"], ["compact"], ["iterative"], ["arcs"]):
        check(problem, expected, *arguments)


@pytest.mark.slow
@given(marginal_problems(max_slots=3), testing.risks(), st.sampled_from([None, 2.5, 6]), st.data())
def test_limits_and_grids_match_all_permutations(problem, risk, steps, data):
    problem = replace(problem, risk=risk, step=steps and (problem.horizon / steps or 1.0))
    if not steps or data.draw(st.booleans()):
        problem = with_a_limit(problem, data)
    expected = by_permutations(problem)
    for method in ("auto", "lazy", "compact", "iterative"):
        check(problem, expected, method)


@pytest.mark.slow
@given(any_problems(), st.sampled_from([None, None, 4.2]))
def test_every_set_and_cost_matches_all_permutations(problem, steps):
    problem = replace(problem, step=(steps and problem.n < 4 and (problem.horizon / steps)) or None)
    check(problem, by_permutations(problem))


@pytest.mark.slow
@given(any_problems() | sd_problems())
def test_a_search_is_honest_and_no_worse_than_the_order_given(problem):
    result = without_enumeration(problem)
    least, verdict = by_permutations(problem), dras.verify(problem, result)
    assert verdict.failures == ()
    assert at_most(problem, verdict.bound, least)
    assert at_most(problem, result.bound, least)
    assert at_most(problem, result.objective, dras.solve(replace(problem, order="fixed")).objective)
    assert result.status == "feasible" or result.objective == close(problem, least)


@pytest.mark.slow
@given(sd_problems(max_slots=3))
def test_with_sd_the_closed_form_alone_proves_the_best_permutation(problem):
    expected = by_permutations(problem)
    check(problem, expected)
    if problem.ambiguity.mean_given_show and problem.ambiguity.max_consecutive_no_shows is None:
        result = without_enumeration(problem)
        assert (result.status, result.objective) == ("optimal", close(problem, expected))


@pytest.mark.slow
@given(any_problems() | sd_problems(max_slots=3), st.sampled_from([None, 4.2]))
def test_where_waiting_is_free_one_order_proves_all(problem, steps):
    costs = dras.Costs(idle=problem.costs.idle, overtime=problem.costs.overtime or 1)
    step = (steps and problem.n < 4 and problem.horizon / steps) or None
    problem = replace(problem, costs=costs, step=step)
    result, least = without_enumeration(problem), by_permutations(problem)
    assert at_most(problem, result.bound, least)
    if problem.ambiguity.max_consecutive_no_shows is None:
        assert (result.status, result.objective) == ("optimal", close(problem, least))


@pytest.mark.slow
@given(
    any_problems(max_slots=3) | sd_problems(max_slots=3),
    testing.risks(),
    st.sampled_from([0, -1e-9, 1e-9, -2e-7, -4e-7, -1e-6]),
    st.sampled_from(["fixed", "free"]),
)
def test_a_limit_at_or_just_below_its_least_value_gives_a_result(problem, risk, room, order):
    problem, costs = replace(problem, order=order), dras.Costs(wait=1, overtime=0.3)
    least = dras.solve(replace(problem, risk=risk, costs=costs, slots=problem.n)).objective
    limited = replace(problem, limits=[dras.Limit(risk, costs, least * (1 + room))])
    result = dras.solve(limited)
    assert result.status == "optimal" or (result.status == "infeasible" and room < -1e-9)
    assert dras.verify(limited, result).failures == ()
