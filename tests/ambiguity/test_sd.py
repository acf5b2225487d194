"""Stating, storing and sampling a set with standard deviations."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import scip_dras as dras
from scip_dras.ambiguity import sized
from tests.helpers import COSTS, small

OPEN = dras.Moments([30, 40, 35], sd=[10, 20, 0], show=0.8)


def test_sd_comes_after_the_released_arguments():
    stated = dras.Moments(30, 20, 50, 0.9, 1, True, 4, 5)
    assert (stated.deviation, stated.sd) == (4, 5)


def test_with_sd_the_range_is_optional():
    assert (OPEN.low, OPEN.high) == (0, math.inf)
    assert replace(OPEN, high=np.inf) == replace(OPEN, low=None, high=None) == OPEN
    assert replace(OPEN, high=[50, None, math.inf]).high == (50, math.inf, math.inf)
    assert dras.Problem(60, COSTS, dras.Moments(30, sd=pd.Series([1, 2]))).n == 2
    assert dras.Problem(60, COSTS, dras.Moments(30, sd=1), slots=4).n == 4


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "lacks 'low'; give low and high, or sd"),
        ({"low": 0}, "lacks 'high'; give low and high, or sd"),
        ({"low": 0, "high": math.inf}, "high is inf"),
        ({"sd": -1}, "sd is -1"),
        ({"sd": [1, math.nan]}, "sd of slot 2 is nan"),
        ({"sd": math.inf}, "sd is inf"),
        ({"sd": [1, 2, 3]}, "sd has 3"),
        ({"sd": 1, "high": [50, math.nan]}, "high of slot 2 is nan"),
        ({"sd": 1, "high": 35}, "mean of slot 2 is 40, outside"),
    ],
)
def test_bad_input_is_named(fields, words):
    with pytest.raises(dras.InputError, match=words):
        dras.Moments([30, 40], **fields)


def test_json_has_an_sd_key_only_if_there_is_one():
    assert "sd" not in small().to_dict()["ambiguity"]
    for visits in (OPEN, replace(OPEN, high=[50, None, 60])):
        problem = small(ambiguity=visits)
        data = json.loads(json.dumps(problem.to_dict(), allow_nan=False))
        assert data["ambiguity"]["sd"] == [10, 20, 0]
        assert dras.Problem.from_dict(data) == problem


def test_a_batch_tells_problems_apart_by_sd(tmp_path):
    for sd in (10, 20):
        problem = small(ambiguity=replace(OPEN, sd=sd))
        [result] = dras.solve_many([problem], jobs=1, output=tmp_path)
        assert result.objective == pytest.approx(dras.solve(problem).objective)
        assert dras.verify(problem, result)


@pytest.mark.parametrize("shape", ["beta", "lognormal"])
@pytest.mark.parametrize("high", [None, 90])
def test_sampled_days_have_the_stated_moments(shape, high):
    days = dras.sample_days(small(ambiguity=replace(OPEN, show=1, high=high)), 100_000, shape=shape)
    assert days.mean(axis=0) == pytest.approx(OPEN.mean, rel=0.01)
    assert days.std(axis=0) == pytest.approx(OPEN.sd, rel=0.02)


@pytest.mark.slow
def test_no_simulated_schedule_costs_more_than_its_worst_case():
    problem = small(ambiguity=OPEN)
    best = dras.solve(problem)
    standings = dras.compare(problem, best.allowances)
    assert standings["schedule"].simulation.cost == dras.simulate(problem, best.allowances).cost
    for standing in standings.values():
        assert 0 < standing.simulation.cost.mean < standing.objective
        assert standing.objective >= best.bound


def test_offsets_that_a_solver_left_too_far_out_are_fitted_to_the_set():
    visits = dras.Moments([30, 30, 30], low=[0, 0, 25], sd=[5, 50, 50], deviation=[50, 2, 50])
    support, chances = sized(visits, 3).support(), np.array([0.25, 0.75])
    fitted = support.continuum.fitted(np.outer([40, -10], [1, 1, 1]), chances, support.targets)
    assert pytest.approx(np.outer([5 / np.sqrt(3), 4 / 3, 5], [3, -1])) == fitted.T
