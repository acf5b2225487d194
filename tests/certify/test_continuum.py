"""`verify` on a set with standard deviations, with forged evidence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.ambiguity import sized
from scip_dras.certify.bounds import priced_bound
from scip_dras.certify.continuum import continuum_bound
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.enumeration import EnumerationOracle
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.oracles.separation import separate
from scip_dras.engine.scaling import scale
from tests.helpers import COSTS

SCARF = dras.Problem(40, dras.Costs(overtime=1), dras.Moments(30, sd=10))


def with_prices(result, prices):
    return replace(result, certificate=replace(result.certificate, prices=(np.array(prices),)))


def test_prices_that_hold_only_on_a_grid_of_durations_fail():
    """On the multiples of 25, both sides agree on a value of 2. The true one is 2.07."""
    result = dras.evaluate(SCARF, [40])
    low, high, chance = 25.0, 50.0, 0.2
    days = replace(
        result.worst_case,
        probabilities=np.array([1 - chance, chance]),
        shows=np.ones((2, 1), dtype=int),
        durations=np.array([[low], [high]]),
    )
    # The parabola through the cost at 20, 25 and 50 is above it at every multiple of 25.
    bend, rho, _ = np.polyfit(np.array([20, low, high]) - 30, [0, 0, high - 40], 2)
    forged = replace(result, objective=2.0, bound=2.0, worst_case=days)
    [failure] = dras.verify(SCARF, with_prices(forged, [rho, 0, 10 * bend])).failures
    assert "the prices prove only that the value is at most 3.33" in failure


def test_a_price_of_0_on_the_variance_proves_nothing_without_a_range():
    result = dras.solve(SCARF)
    rho, gamma, _ = result.certificate.prices[0]
    assert "at most inf" in dras.verify(SCARF, with_prices(result, [rho, gamma, 0])).failures[0]
    assert "not feasible" in dras.verify(SCARF, with_prices(result, [rho, gamma, -1])).failures[0]


@pytest.mark.parametrize("high", [None, 1e12])
@pytest.mark.parametrize("given_show", [False, True])
def test_a_worst_case_with_too_much_spread_fails(high, given_show):
    visits = dras.Moments([30, 30], high=high, sd=10, show=0.5, mean_given_show=given_show)
    problem = dras.Problem(60, COSTS, visits)
    wider = dras.solve(replace(problem, ambiguity=replace(visits, sd=10.01)))
    assert "a standard deviation is above" in dras.verify(problem, wider).failures[0]


@given(st.data(), st.integers(1, 4), testing.risks())
def test_verify_and_the_oracles_agree_at_any_prices(data, n, risk):
    visits, costs = data.draw(testing.sd_moments(n, caps=True)), data.draw(testing.costs(n))
    show = np.clip(visits.show, 0.51, 1)  # So that every pattern of shows can occur.
    problem = dras.Problem(30 * n, costs, replace(visits, show=show), risk)
    term = scale(problem).terms[0]
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    prices, x = rng.normal(size=len(term.support.targets)), rng.uniform(0, 2, n)
    prices = np.where(term.support.capped, np.abs(prices), prices)
    support, unit = sized(problem.ambiguity, n).support(), term.units
    rates = replace(term.rates, **{k: v * unit.rate for k, v in vars(term.rates).items()})
    proven = continuum_bound(support, term.user_prices(prices), rates, term.tail, x * unit.time)
    for oracle in (PathOracle(), EnumerationOracle()):
        excess = separate(oracle, term, x[None], prices[None], Monitor()).values[0]
        by_oracle = priced_bound(term.support, prices, excess, term.tail)
        assert proven / unit.value == pytest.approx(by_oracle, rel=1e-8, abs=1e-8)
