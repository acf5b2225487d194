"""The public check must reject every kind of wrong claim."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from tests.engine.orders.test_properties import any_problems
from tests.helpers import reference, small

PROBLEM = small(horizon=100)
RESULT = dras.solve(PROBLEM)
DAYS, [WITNESS] = RESULT.worst_case, RESULT.certificate.witnesses
EQUAL = dras.evaluate(PROBLEM, np.full(3, 100 / 3))


def certified(**changes):
    return replace(RESULT, certificate=replace(RESULT.certificate, **changes))


def witnessed(**changes):
    return certified(witnesses=(replace(WITNESS, **changes),))


def understated():
    """A true member of the set that is not the worst one, with the cost that it really has."""
    days = dras.solve(replace(PROBLEM, costs=dras.Costs(idle=1), horizon=300)).worst_case
    replayed = [
        dras.simulate(PROBLEM, RESULT.allowances, [d]).cost.mean
        for d in days.shows * days.durations
    ]
    return replace(RESULT, worst_case=days, objective=days.probabilities @ replayed, bound=0)


@pytest.mark.parametrize(
    ("forged", "complaint"),
    [
        (replace(RESULT, objective=RESULT.objective * 1.001), "worst case gives"),
        (replace(RESULT, objective=np.nan), "no worst case"),
        (understated(), "prices prove only"),
        (replace(RESULT, allowances=RESULT.allowances * 1.01), "fill the horizon"),
        (replace(RESULT, arrivals=RESULT.arrivals + 1), "arrivals"),
        (replace(RESULT, worst_case=replace(DAYS, durations=DAYS.durations * 1.01)), "range"),
        (replace(RESULT, worst_case=replace(DAYS, shows=DAYS.shows * 0 + 1)), "show rates"),
        (replace(RESULT, worst_case=replace(DAYS, shows=DAYS.shows * 0)), "consecutive"),
        (
            replace(RESULT, worst_case=replace(DAYS, probabilities=DAYS.probabilities / 2)),
            "probabilities",
        ),
        (certified(prices=(np.zeros(6),)), "prices prove only"),
        (certified(witnesses=()), "above the proven"),
        (certified(witnesses=(WITNESS, WITNESS)), "exactly one"),
        (witnessed(slopes=WITNESS.slopes * 2), "slopes"),
        (witnessed(weights=WITNESS.weights * 2), "weights"),
        (witnessed(multiplier=2.0), "multiplier"),
        (replace(EQUAL, status="optimal"), "above the proven"),
        (replace(RESULT, status="infeasible"), "no proof"),
        (replace(RESULT, status="unknown"), "cannot have the status"),
        (replace(RESULT, bound=0.0), "says nothing"),
        (replace(RESULT, split=None), "split"),
        (replace(RESULT, split=dras.CostSplit(RESULT.objective, 0, 0)), "split"),
        (replace(RESULT, free_order=True), "every order"),
        (replace(RESULT, conflict=(1,)), "conflict"),
        (replace(RESULT, allowances=None), "no certified schedule"),
    ],
)
def test_forgeries(forged, complaint):
    verdict = dras.verify(PROBLEM, forged)
    assert not verdict
    assert any(complaint in failure for failure in verdict.failures), verdict.failures


def test_the_honest_result_passes_with_its_bound():
    assert dras.verify(PROBLEM, RESULT).bound == pytest.approx(RESULT.objective)


def test_a_schedule_off_the_grid_fails():
    assert "grid" in dras.verify(replace(PROBLEM, step=7), RESULT).failures[0]


def test_a_result_does_not_pass_for_other_limits():
    (loose, _), (tight, _) = reference("limit-1"), reference("limit-2")
    assert "limit 1 is exceeded" in dras.verify(tight, dras.solve(loose)).failures
    assert not dras.verify(loose, dras.solve(tight))


def test_a_distribution_outside_the_radius_fails():
    problem, _ = reference("wasserstein-2")
    smaller = replace(problem, ambiguity=replace(problem.ambiguity, radius=1))
    assert "radius" in dras.verify(smaller, dras.solve(problem)).failures[0]


@pytest.mark.parametrize(
    "change", [{"met": False}, {"at_most": 1e6}, {"least": 1}, {"value": None}]
)
def test_each_field_of_a_limit_is_checked(change):
    problem, _ = reference("limit-1")
    result = dras.solve(problem)
    assert not dras.verify(problem, replace(result, limits=(replace(result.limits[0], **change),)))


def test_each_field_of_an_infeasible_result_is_checked():
    problem = small(horizon=100, limits=[dras.Limit(dras.Expectation(), dras.Costs(overtime=1), 1)])
    result = dras.solve(problem)
    [limit] = result.limits
    assert (result.status, dras.verify(problem, result).failures) == ("infeasible", ())
    wrong_limits = {"least": limit.least * 1.01}, {"least": 2}, {"met": True}, {"at_most": 0.5}
    for change in (
        {"objective": 5.0},
        {"bound": 5.0},
        {"allowances": RESULT.allowances},
        {"status": "unknown"},
        *({"limits": (replace(limit, **wrong),)} for wrong in wrong_limits),
    ):
        assert not dras.verify(problem, replace(result, **change)), change


@given(any_problems(max_slots=3), st.sampled_from([0.01, 0.3, 0.9]), st.booleans())
def test_a_result_passes_at_any_gap(problem, gap, free):
    problem = replace(problem, order="free" if free else "fixed")
    assert dras.verify(problem, dras.solve(problem, gap=gap)).failures == ()


def test_a_free_order_passes_with_a_better_bound_than_its_own_witnesses():
    visits = dras.Wasserstein([[10, 10, 30], [10, 40, 30], [20, 40, 50]], 0, 0, 60)
    problem = dras.Problem(120, dras.Costs(wait=1, idle=100, overtime=10), visits, order="free")
    assert dras.verify(problem, dras.solve(problem, gap=0.01)).failures == ()
