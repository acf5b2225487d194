"""What the user adds after presolving has begun holds for the handler's own solutions too."""

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT, quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import assert_optimum, quiet
from tests.engine.plugin.test_modelling import LazyRows
from tests.helpers import COSTS

VISITS = dras.Moments(mean=[30, 40, 35], low=[20, 25, 20], high=[50, 60, 55], show=0.8)
WITH_THE_ROW = 113.28804
every_way = pytest.mark.parametrize("way", [{}, {"method": "lazy"}, {"oracle": "path"}], ids=str)


def shortest_session(model=None, **way):
    model = model or quiet()
    model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    x = [model.addVar(ub=200) for _ in range(3)]
    cost = dras.add_worst_case_cost(model, x, VISITS, COSTS, **way)
    model.setObjective(quicksum(x))
    return model, x, cost


def best_with(row):
    model, x, cost = shortest_session(method="compact")
    model.addCons(row(x, cost.value))
    model.optimize()
    return model.getObjVal()


def test_the_optimum_with_the_row():
    assert best_with(lambda x, value: value + x[0] <= 250) == pytest.approx(WITH_THE_ROW, abs=1e-4)


@every_way
def test_a_row_after_presolving(way):
    model, x, cost = shortest_session(**way)
    model.presolve()
    model.addCons(cost.value + x[0] <= 250)
    assert_optimum(model, WITH_THE_ROW)


@every_way
def test_a_late_row_that_implies_no_bound_on_the_value(way):
    model, x, cost = shortest_session(**way)
    model.presolve()
    model.addCons(cost.value - x[1] <= 190)
    assert_optimum(model, best_with(lambda x, value: value - x[1] <= 190))


@every_way
@pytest.mark.filterwarnings("ignore:SCIP's reoptimisation")
def test_a_row_for_reoptimisation(way):
    model = quiet()
    model.enableReoptimization()
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    _, x, cost = shortest_session(model, **way)
    model.optimize()
    model.freeReoptSolve()
    model.addCons(cost.value + x[0] <= 250)
    assert_optimum(model, WITH_THE_ROW)


@every_way
def test_a_row_from_the_users_own_handler(way):
    model, x, cost = shortest_session(**way)
    LazyRows(model).rows.append((cost.value + x[0], 250))
    assert_optimum(model, WITH_THE_ROW)


def at_the_root(model, action):
    def once(model, event):
        if model.getDepth() == 0:
            action()

    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.attachEventHandlerCallback(once, [SCIP_EVENTTYPE.NODEFOCUSED])


@every_way
def test_a_row_from_a_callback(way):
    model, x, cost = shortest_session(**way)
    at_the_root(model, lambda: model.addCons(cost.value + x[0] <= 250))
    assert_optimum(model, WITH_THE_ROW)


@every_way
def test_a_bound_from_a_callback(way):
    model, _, cost = shortest_session(**way)
    at_the_root(model, lambda: model.chgVarUbGlobal(model.getTransformedVar(cost.value), 220))
    assert_optimum(model, best_with(lambda x, value: value <= 220))


def enforcing(model, enforce):
    """A handler that acts on LP solutions only, which is enough where no heuristics run."""

    class Enforcing(LazyRows):
        def consenfolp(self, *arguments):
            return {"result": enforce() or SCIP_RESULT.FEASIBLE}

    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    Enforcing(model)


def test_a_bound_within_one_node():
    model, _, cost = shortest_session(oracle="path")

    def branch():
        if model.getDepth() == 0:
            model.chgVarUbNode(model.createChild(0, 0), model.getTransformedVar(cost.value), 220)
            return SCIP_RESULT.BRANCHED
        return None

    enforcing(model, branch)
    assert_optimum(model, best_with(lambda x, value: value <= 220))


def test_a_cut():
    model, x, cost = shortest_session(oracle="path")

    def cut():
        if model.getNCutsApplied() and model.getSolVal(None, cost.value + x[0]) <= 250.001:
            return None
        row = model.createEmptyRowUnspec("cut", None, 250, local=False, removable=False)
        for variable in (cost.value, x[0]):
            model.addVarToRow(row, variable, 1)
        model.addCut(row, forcecut=True)
        model.releaseRow(row)
        return SCIP_RESULT.SEPARATED

    enforcing(model, cut)
    assert_optimum(model, WITH_THE_ROW)


def test_a_model_can_be_solved_again_any_number_of_times():
    """The same first cut in every solve is no sign that the LP ignores it."""
    model = quiet()
    model.setParam("limits/maxorigsol", 0)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    certain = dras.Wasserstein([[30]], 0, 30, 30)
    cost = dras.add_worst_case_cost(model, [10], certain, COSTS, oracle="path")
    model.setObjective(cost.value)
    for _ in range(60):
        model.freeTransform()
        model.optimize()
        assert model.getStatus() == "optimal"
