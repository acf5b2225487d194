"""Algorithm 1 on a user's model."""

import math

import pytest
from pyscipopt import quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import assert_optimum, embedded, quiet
from tests.engine.plugin.test_pitfalls import Hooked
from tests.helpers import COSTS, THREE, grid_schedules, small

ON_THE_GRID = min(dras.evaluate(small(), x).objective for x in grid_schedules(3, 120, 15))


def grid_model(oracle="path", sign=1):
    model = quiet()
    x = [15 * model.addVar(vtype="I", ub=8) for _ in range(3)]
    model.addCons(quicksum(x) == 120)
    cost = dras.add_worst_case_cost(model, x, THREE, COSTS, method="lazy", oracle=oracle)
    model.setObjective(sign * cost.value, "minimize" if sign > 0 else "maximize")
    return model, x, cost


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("oracle", ["path", "milp"])
def test_it_reports_its_work_and_leaves_the_solution_in_the_model(oracle, sign):
    model, _, cost = grid_model(oracle, sign)
    parameters = model.getParams()
    done = dras.optimize_iteratively(model, time_limit=600)
    assert done.status == model.getStatus() == "optimal"
    for value in (done.objective, done.bound, model.getObjVal()):
        assert sign * value == pytest.approx(ON_THE_GRID, rel=2e-6)
    assert cost.evaluate().objective == pytest.approx(ON_THE_GRID, rel=2e-6)
    assert done.cuts == cost.stats.cuts >= done.rounds - 1 == len(done.history) - 1 > 1
    for point in done.history:
        assert sign * point.bound - 1e-3 <= ON_THE_GRID <= sign * point.objective + 1e-3
    assert model.getParam("limits/time") == parameters["limits/time"]


def test_one_tree_can_do_without_fractional_cuts_and_the_dive():
    model, _, _ = grid_model()
    model.setParams({"constraints/worst_case_cost/sepafreq": -1})
    model.setParams({"heuristics/worst_case_dive/freq": -1})
    assert_optimum(model, ON_THE_GRID)


def test_the_model_stays_right_after_a_change():
    model, x, cost = grid_model()
    dras.optimize_iteratively(model)
    assert_optimum(model, ON_THE_GRID)
    model.freeTransform()
    model.addCons(x[1] == 0)
    least = min(dras.evaluate(small(), [a, 0, 120 - a]).objective for a in range(0, 121, 15))
    assert_optimum(model, least)
    assert cost.evaluate().objective == pytest.approx(least, rel=2e-6)


def fail_with(error):
    def fail(query):
        raise error

    return fail


@pytest.mark.parametrize("then", ["optimize", "optimize_iteratively"])
@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, "interrupted"), (TimeoutError, "time_limit")]
)
def test_a_stop_leaves_only_true_solutions_and_can_be_resumed(error, status, then):
    model, _, cost = grid_model(Hooked(4, fail_with(error)))
    done = dras.optimize_iteratively(model, time_limit=600)
    assert done.status == status
    assert done.bound <= ON_THE_GRID <= done.objective == pytest.approx(model.getObjVal())
    for solution in model.getSols():
        assert cost.evaluate(solution).objective <= solution[cost.value] * (1 + 1e-6)
    if then == "optimize_iteratively":
        assert dras.optimize_iteratively(model).status == "optimal"
    assert_optimum(model, ON_THE_GRID)


@pytest.mark.parametrize("models_limit", [False, True])
def test_no_time_at_all(models_limit):
    model, _, _ = grid_model()
    model.setParam("limits/time", 0 if models_limit else 600)
    done = dras.optimize_iteratively(model, None if models_limit else 0)
    assert (done.status, done.objective, done.bound) == ("time_limit", math.inf, -math.inf)


def test_an_oracles_own_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        dras.optimize_iteratively(grid_model(Hooked(2, fail_with(ZeroDivisionError)))[0])


def test_a_cap_that_only_the_cuts_rule_out_is_infeasible():
    model, _, cost = grid_model()
    model.addCons(cost.value <= ON_THE_GRID - 1)
    done = dras.optimize_iteratively(model)
    assert (done.status, done.objective, model.getNSols()) == ("infeasible", math.inf, 0)
    assert done.rounds > 1


def test_explicit_terms_need_one_round():
    model, _, _ = embedded(small(), method="compact")
    assert dras.optimize_iteratively(model).rounds == 1


def test_refusals():
    with pytest.raises(dras.InputError, match="no worst-case cost"):
        dras.optimize_iteratively(quiet())
    with pytest.raises(dras.InputError, match="pyscipopt.Model"):
        dras.optimize_iteratively(small())
    model, _, _ = embedded(small())
    with pytest.raises(dras.InputError, match="time_limit"):
        dras.optimize_iteratively(model, -1)
    model.presolve()
    with pytest.raises(dras.InputError, match="freeTransform"):
        dras.optimize_iteratively(model)
