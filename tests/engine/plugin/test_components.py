"""Independent sessions are solved one by one."""

from dataclasses import replace
from functools import cache

import pytest
from pyscipopt import quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import assert_optimum, quiet
from tests.engine.plugin.test_modelling import LazyRows
from tests.engine.plugin.test_pitfalls import Hooked, on_a_grid
from tests.helpers import standard

PROBLEMS = [replace(standard(7, seed=seed), step=5) for seed in range(5)]


@cache
def separately():
    return sum(dras.solve(problem).objective for problem in PROBLEMS)


def together(problems=PROBLEMS, **way):
    model = quiet()
    costs = [on_a_grid(problem, model=model, **way)[1] for problem in problems]
    model.setObjective(quicksum(cost.value for cost in costs))
    return model, costs


@pytest.mark.parametrize("objective", ["sum", "a variable for the sum", "maximise"])
def test_independent_sessions_need_no_common_tree(objective):
    model, costs = together()
    total, expected = quicksum(cost.value for cost in costs), separately()
    if objective == "maximise":
        model.setObjective(7 - 2 * total, "maximize")
        expected = 7 - 2 * expected
    elif objective != "sum":
        variable = model.addVar()
        model.addCons(variable == total)
        model.setObjective(variable)
    assert_optimum(model, expected)
    assert model.getNTotalNodes() == 1
    assert sum(cost.evaluate().objective for cost in costs) == pytest.approx(separately(), rel=2e-6)


@pytest.mark.parametrize("lazily", [False, True])
def test_a_row_across_sessions_holds(lazily):
    def solved(**way):
        model, _ = together([replace(standard(4, seed=s), step=10) for s in range(2)], **way)
        first = quicksum(v for v in model.getVars() if v.vtype() == "INTEGER")
        if lazily and not way:
            model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
            LazyRows(model).rows.append((first, 30))
        else:
            model.addCons(first <= 30)
        model.optimize()
        assert model.getVal(first) == pytest.approx(30)
        return model

    assert_optimum(solved(), solved(method="compact").getObjVal())


def test_one_impossible_session_makes_the_model_infeasible():
    model, costs = together()
    between = (dras.solve(replace(PROBLEMS[2], step=s)).objective for s in (None, 5))
    model.addCons(costs[2].value <= sum(between) / 2)
    model.optimize()
    assert (model.getStatus(), model.getNTotalNodes()) == ("infeasible", 1)


def test_a_node_limit_leaves_a_solution_and_the_rest_for_later():
    model, _ = together(oracle="path")
    model.setParam("limits/nodes", 1)
    model.optimize()
    assert model.getDualbound() <= separately() * (1 + 1e-6) <= model.getPrimalbound() * (1 + 3e-6)
    model.setParam("limits/nodes", 1000)
    assert_optimum(model, separately())
    assert model.getNTotalNodes() < 5


@pytest.mark.parametrize("call", [20, 150])
@pytest.mark.parametrize("stop", [ZeroDivisionError, KeyboardInterrupt, TimeoutError])
def test_a_stop_within_a_session_stops_the_model_which_can_then_resume(stop, call):
    def hook(query):
        if stop is TimeoutError:
            model.setParam("limits/time", 0)
        raise stop

    model, costs = together(PROBLEMS[:3], oracle=Hooked(call, hook))
    model.optimize()
    assert model.getStatus() == ("timelimit" if stop is TimeoutError else "userinterrupt")
    assert isinstance(costs[0].error, ZeroDivisionError) == (stop is ZeroDivisionError)
    model.setParam("limits/time", 60)
    assert_optimum(model, sum(dras.solve(problem).objective for problem in PROBLEMS[:3]))
    assert model.getNTotalNodes() < 5
