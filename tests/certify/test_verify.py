"""The public check must reject every kind of wrong claim."""

from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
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
