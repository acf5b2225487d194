"""A set with standard deviations in the user's own model."""

from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import embedded, quiet
from tests.helpers import COSTS, THREE, small

OPEN = replace(THREE, low=None, high=None, sd=[8, 15, 10])
ANY = replace(OPEN, max_consecutive_no_shows=None)
WAYS = pytest.mark.parametrize(
    "way", [{}, {"method": "lazy"}, {"oracle": "path"}, {"oracle": "enumerate"}], ids=str
)
CASES = {
    "plain": small(ambiguity=OPEN),
    "tail": small(ambiguity=replace(OPEN, mean_given_show=True), risk=dras.CVaR(0.8)),
    "own waits": small(ambiguity=replace(OPEN, deviation=7), costs=replace(COSTS, patient_wait=2)),
    "free variance": small(ambiguity=OPEN, horizon=0),
    "rare overtime": small(ambiguity=OPEN, horizon=600, costs=dras.Costs(overtime=100)),
}


def assert_optimum(model, expected):
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(expected, rel=1e-5)


@WAYS
@pytest.mark.parametrize("name", CASES)
def test_the_model_and_its_handle_reach_the_optimum(name, way):
    model, _, cost = embedded(CASES[name], **way)
    best = dras.solve(CASES[name]).objective
    assert_optimum(model, best)
    assert cost.evaluate().objective == pytest.approx(best, rel=1e-5)


@pytest.mark.slow
@WAYS
@pytest.mark.parametrize("name", CASES)
def test_a_completed_start_is_feasible_and_exact(name, way):
    problem = CASES[name]
    equal = np.full(3, problem.horizon / 3)
    model, x, cost = embedded(problem, **way)
    start = model.createSol()
    for variable, minutes in zip(x, equal, strict=True):
        model.setSolVal(start, variable, minutes)
    cost.complete(start)
    assert model.checkSol(start, original=True, printreason=False)
    assert start[cost.value] == pytest.approx(dras.evaluate(problem, equal).objective, rel=1e-5)


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.8)])
def test_a_solution_that_only_the_first_rows_allow_is_rejected(risk):
    model, _, cost = embedded(small(ambiguity=OPEN, risk=risk), method="lazy")
    rows_only, _, _ = embedded(small(ambiguity=OPEN, risk=risk), method="lazy")
    [handled] = [c for c in rows_only.getConss() if c.getConshdlrName() != "linear"]
    rows_only.delCons(handled)
    rows_only.optimize()
    start = model.createSol()
    for variable, twin in zip(model.getVars(), rows_only.getVars(), strict=True):
        model.setSolVal(start, variable, rows_only.getVal(twin))
    assert start[cost.value] < 0.999 * cost.evaluate(start).objective
    assert not model.checkSol(start, original=True, printreason=False)


@pytest.mark.slow
@WAYS
@pytest.mark.parametrize("presolve", [SCIP_PARAMSETTING.AGGRESSIVE, SCIP_PARAMSETTING.OFF])
@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.5)])
def test_a_session_that_only_its_cost_keeps_finite(way, presolve, risk):
    """Each minute booked earns less than the idle cost of 0.5, or else more."""

    def build(earned):
        model = quiet()
        model.setPresolve(presolve)
        x = [model.addVar() for _ in range(3)]
        cost = dras.add_worst_case_cost(model, x, OPEN, COSTS, risk, **way)
        model.setObjective(cost.value - earned * quicksum(x))
        model.optimize()
        return model, x

    def net(horizon):
        return dras.solve(small(ambiguity=OPEN, risk=risk, horizon=horizon)).objective - horizon / 5

    model, x = build(0.2)
    length = model.getVal(quicksum(x))
    assert_optimum(model, net(length))
    assert net(length) < min(net(length - 2), net(length + 2))
    assert build(1.0)[0].getStatus() in ("unbounded", "inforunbd")


@pytest.mark.slow
def test_sessions_on_grids_are_solved_one_by_one():
    model, values, expected = quiet(), [], 0.0
    for risk in (dras.Expectation(), dras.CVaR(0.5)):
        first, second = (model.addVar(vtype="I", ub=12) for _ in range(2))
        model.addCons(first <= second)
        x = [10 * first, 10 * (second - first), 120 - 10 * second]
        values.append(dras.add_worst_case_cost(model, x, OPEN, COSTS, risk).value)
        expected += dras.solve(small(ambiguity=OPEN, risk=risk, step=10)).objective
    model.setObjective(quicksum(values))
    assert_optimum(model, expected)
    model.freeTransform()
    assert_optimum(model, expected)


@pytest.mark.parametrize(
    "way",
    [{"method": "compact"}, {"method": "hull"}, {"oracle": "milp"}, {"assignment": np.eye(3)}],
)
def test_a_refusal_leaves_the_model_alone(way):
    model = quiet()
    with pytest.raises(dras.InputError, match="sd"):
        dras.add_worst_case_cost(model, [40, 40, 40], ANY, COSTS, **way)
    assert model.getNVars() == model.getNConss() == 0
