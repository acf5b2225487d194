"""A Wasserstein set's summed cuts inside a user's model, against `compact`."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscipopt import Model, quicksum

import scip_dras as dras
from scip_dras.engine.plugin.ticks import ticks_of
from tests.engine.methods.test_properties import size
from tests.engine.methods.test_samples import sample_problems
from tests.helpers import sampled


def build(problem, method, kind):
    """A model whose schedule is free, on a grid in one of two forms, or only partly on one."""
    model, n, step = Model(), problem.n, problem.horizon / 6.5
    model.hideOutput()
    if kind == "lengths":
        x = [step * model.addVar(vtype="I", ub=4) + 0.3 * i for i in range(n)]
        model.addCons(quicksum(x) <= problem.horizon + n)
    else:
        types = {"free": "CC", "arrivals": "II", "mixed": "IC"}[kind]
        ticks = [model.addVar(vtype=types[i % 2], ub=6) for i in range(n - 1)]
        x = [
            quicksum([b, -a]) for a, b in pairwise([0, *(step * t for t in ticks), problem.horizon])
        ]
        model.addConss([a <= b for a, b in pairwise(ticks)])
    cost = dras.add_worst_case_cost(
        model, x, problem.ambiguity, problem.costs, problem.risk, method=method
    )
    model.setObjective(cost.value)
    return model, cost


def optimum(problem, method, kind):
    model, cost = build(problem, method, kind)
    model.optimize()
    assert model.getStatus() == "optimal"
    slack = pytest.approx(model.getObjVal(), rel=1e-4, abs=1e-5 * size(problem))
    assert cost.evaluate().objective == slack
    return slack


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:one typical visit")
@given(sample_problems(), st.sampled_from(["free", "arrivals", "lengths", "mixed"]))
def test_it_matches_compact(problem, kind):
    assert optimum(problem, "samples", kind).expected == optimum(problem, "compact", kind)


@pytest.mark.parametrize("method", ["auto", "lazy"])
def test_the_model_does_not_grow_with_the_samples(method):
    problem = sampled(8, 2000, 2)
    model, _ = build(problem, method, "free")
    assert model.getNVars() == build(sampled(8, 200, 2), method, "free")[0].getNVars()
    model.optimize()
    assert model.getObjVal() == pytest.approx(dras.solve(problem).objective, rel=1e-5)


def test_a_users_grid_gets_the_grids_cuts():
    model, _ = build(sampled(12, 200, 0), "auto", "arrivals")
    model.optimize()
    assert model.getNTotalNodes() <= 2


@pytest.mark.slow
def test_the_grids_cuts_go_when_the_integers_do():
    problem = sampled(8, 100, 1)
    model, _ = build(problem, "auto", "arrivals")
    model.optimize()
    model.freeTransform()
    model.relax()
    model.optimize()
    assert model.getObjVal() == optimum(problem, "compact", "free")


@pytest.mark.parametrize(("second", "step"), [(10, 5), (5, 5), (2.5, 2.5), (7, None)])
def test_only_multiples_of_one_step_make_a_grid(second, step):
    model = Model()
    a, b = model.addVar(vtype="I"), model.addVar(vtype="B")
    ticks = ticks_of([5 * a + 1, second * b + 2], 1.0)
    assert (ticks and ticks.lattice().step) == step
    assert not ticks or ticks.lattice().offsets.tolist() == [1, 3]


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.8)])
def test_a_start_is_completed(risk):
    problem, model = sampled(8, 100, 2, risk=risk), Model()
    x = [model.addVar() for _ in range(8)]
    cost = dras.add_worst_case_cost(model, x, problem.ambiguity, problem.costs, risk)
    start = model.createSol()
    for variable in x:
        start[variable] = 13
    cost.complete(start)
    assert model.checkSol(start, original=True)
    assert start[cost.value] == pytest.approx(dras.evaluate(problem, np.full(8, 13)).objective)
    start[cost.value] *= 0.99
    assert not model.checkSol(start, printreason=False, original=True)


@pytest.mark.parametrize(("reward", "status"), [(0.2, "optimal"), (0.9, "unbd")])
def test_an_unbounded_lp_is_cut_off_unless_the_model_is_unbounded(reward, status):
    problem, endings = sampled(3, 10, 2), []
    for method in ("samples", "compact"):
        model = Model()
        model.hideOutput()
        x = [model.addVar() for _ in range(3)]
        cost = dras.add_worst_case_cost(model, x, problem.ambiguity, problem.costs, method=method)
        model.setObjective(cost.value - reward * quicksum(x))
        model.optimize()
        assert model.getStatus().replace("unbounded", "unbd").endswith(status)
        endings.append(model.getObjVal() if status == "optimal" else 0)
    assert endings[0] == pytest.approx(endings[1], rel=1e-5)
