"""The compiled searches against the numpy ones, and against `verify`'s own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scip_dras import testing
from scip_dras.certify.excess import largest_excesses
from scip_dras.engine.known_days import comonotone_days, on_days
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.labels import label_paths
from scip_dras.engine.oracles.lattice import Lattice
from scip_dras.engine.oracles.path import compiled_paths, interval_slopes
from scip_dras.engine.oracles.query import part
from scip_dras.engine.oracles.samples import SampleOracle
from scip_dras.engine.oracles.separation import queries
from scip_dras.engine.scaling import scale
from scip_dras.model.queue import day_costs
from tests.engine.methods.test_samples import sample_problems
from tests.engine.orders.test_properties import marginal_problems

PRICES = st.sampled_from([0.0, 0.1, 0.7, 2.0, 50.0])


def at_random(problem, seed):
    term = scale(problem).terms[0]
    return term, np.random.default_rng(seed).uniform(-0.3, 2, problem.n)


@pytest.mark.slow
@given(sample_problems(max_slots=14), PRICES, st.integers(0, 99))
def test_the_kernels_find_the_worst_day(problem, price, seed):
    term, x = at_random(problem, seed)
    worst, prices = SampleOracle(term).worst_days(x, price, Monitor()), np.array([price])
    expected = pytest.approx(label_paths(queries(term, x[None], prices[None])).values, abs=1e-7)
    assert worst.excesses == expected
    assert largest_excesses(term.support, prices, term.rates, x) == expected
    shows, durations = term.support.picked(np.arange(len(worst.slopes)), worst.outcomes)
    moved = np.abs(shows * durations - term.support.days).sum(axis=1)
    assert day_costs(term.rates, x, shows, durations) - price * moved == expected


@given(sample_problems(max_slots=3), PRICES, st.integers(0, 99), st.sampled_from([0.3, 1.0]))
def test_grid_cuts_hold_on_the_grid_and_are_exact_around_their_point(problem, price, seed, step):
    term, x = at_random(problem, seed)
    lattice, oracle = Lattice(step, np.linspace(0, 0.2, problem.n)), SampleOracle(term)
    worst = oracle.worst_days(x, price, Monitor(), lattice)
    assert (worst.excesses >= oracle.worst_days(x, price, Monitor()).excesses - 1e-9).all()
    day = term.support.picked(np.arange(len(worst.slopes)), worst.outcomes)
    corner, exact = lattice.chain(x)[0], 0
    for moves in itertools.product((-2, 0, 1, 3), repeat=problem.n):
        other = np.diff(corner + step * np.array([0, *moves]))
        slack = day_costs(term.rates, other, *day) - (worst.totals[:, 1] - worst.slopes @ other)
        assert slack.min() > -1e-8
        exact += slack.max() < 1e-8
    assert exact > problem.n


@pytest.mark.slow
@given(testing.queries(max_slots=12, caps=True))
def test_the_kernels_serve_any_query(query):
    expected = pytest.approx(label_paths(part(query, None)).values[0], rel=1e-9, abs=1e-7)
    plain = not query.costs.patient_wait.any()
    for slopes in (None, *[interval_slopes(query.costs)] * plain):
        worst = compiled_paths(part(query, None), slopes)
        assert worst.values[0] == expected
        assert query.value(worst.outcomes[0]) == expected


@given(marginal_problems(), st.integers(0, 99), st.sampled_from([None, 0.3, 1.0]))
def test_weighted_days_get_the_same_cuts_with_and_without_the_kernels(problem, seed, step):
    problem = replace(problem, ambiguity=replace(problem.ambiguity, mean_given_show=True))
    term = on_days(scale(problem), comonotone_days(problem)).terms[0]
    x, weights = np.random.default_rng(seed).uniform(-0.3, 2, problem.n), term.support.weights
    lattice, oracle, cuts = step and Lattice(step, np.zeros(problem.n)), SampleOracle(term), []
    for oracle.by_numpy in (True, False):
        days = oracle.worst_days(x, 0.0, Monitor(), lattice)
        [cut] = oracle.group_cuts(days, weights, np.array([0, len(weights)]), -np.inf)
        cuts.append(np.append(cut[:-3], cut[-1]))
    assert cuts[0] == pytest.approx(cuts[1], abs=1e-7)
    if step is None:
        costs = day_costs(term.rates, x, term.support.days > 0, term.support.days)
        assert cuts[0][-1] - cuts[0][:-1] @ x == pytest.approx(weights @ costs, abs=1e-7)
