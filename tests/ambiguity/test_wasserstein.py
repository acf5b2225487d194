"""A set of samples is a value, though it keeps an array beside its tuples."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras

DAYS = [[30.0, 0.0], [20.0, 40.0]]


def problem_of(samples):
    return dras.Problem(50, dras.Costs(overtime=1), dras.Wasserstein(samples, 0, 10, 60))


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, lambda days: np.array(days, int)])
def test_arrays_and_lists_make_equal_problems_with_one_hash(form):
    assert problem_of(form(DAYS)) == problem_of(DAYS) != problem_of(DAYS[::-1])
    assert len({problem_of(form(DAYS)), problem_of(DAYS)}) == 1
    assert problem_of(form(DAYS)).ambiguity.samples == ((30.0, 0.0), (20.0, 40.0))


def test_the_callers_array_stays_the_callers():
    days = np.array(DAYS)
    problem = problem_of(days)
    days[1, 1] = 60
    assert dras.evaluate(problem, [20, 30]).objective == pytest.approx(5)


@pytest.mark.parametrize(
    "clone",
    [
        lambda problem: pickle.loads(pickle.dumps(problem)),
        copy.deepcopy,
        lambda problem: dras.Problem.from_dict(problem.to_dict()),
    ],
)
def test_a_copy_is_equal_and_solves_alike(clone):
    ball = dras.Wasserstein(DAYS, 3, [10, 15], 60, max_consecutive_no_shows=1)
    problem = replace(problem_of(DAYS), ambiguity=ball)
    assert clone(problem) == problem
    assert dras.solve(clone(problem)).objective == dras.solve(problem).objective


def test_replacing_the_samples_replaces_what_is_solved():
    problem = problem_of(DAYS)
    changed = replace(problem, ambiguity=replace(problem.ambiguity, samples=[[30, 40]]))
    assert dras.evaluate(changed, [30, 20]).objective == pytest.approx(20)
