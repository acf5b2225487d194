"""The worst-case cost inside models that users would write."""

from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import Model, exp, quicksum

import scip_dras as dras
from tests.helpers import COSTS, REFERENCE, THREE, grid_schedules, reference, small

WAYS = [{}, {"method": "lazy"}, {"oracle": "path"}, {"oracle": "enumerate"}, {"method": "compact"}]
every_way = pytest.mark.parametrize("way", WAYS, ids=str)


def quiet():
    model = Model()
    model.hideOutput()
    return model


def embedded(problem, model=None, **way):
    model = model or quiet()
    x = [model.addVar(lb=0) for _ in range(problem.n)]
    model.addCons(quicksum(x) == problem.horizon)
    cost = dras.add_worst_case_cost(model, x, problem.ambiguity, problem.costs, problem.risk, **way)
    model.setObjective(cost.value)
    return model, x, cost


def assert_optimum(model, value):
    model.optimize()
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(value, rel=2e-6, abs=1e-6)


@pytest.mark.parametrize("way", [{}, {"oracle": "path"}, {"method": "compact"}], ids=str)
@pytest.mark.parametrize("name", [c["name"] for c in REFERENCE if c["group"] != "large"])
def test_reference_values_under_default_settings(name, way):
    problem, optimum = reference(name)
    model, x, cost = embedded(problem, **way)
    for limit in problem.limits:
        term = dras.add_worst_case_cost(model, x, problem.ambiguity, limit.costs, limit.risk, **way)
        model.addCons(term.value <= limit.at_most)
    if optimum is None:
        model.optimize()
        assert model.getStatus() == "infeasible"
    else:
        assert_optimum(model, optimum)
        assert cost.evaluate().objective == pytest.approx(optimum, rel=2e-6)


@every_way
def test_integer_expressions_and_constants(way):
    model = quiet()
    k = model.addVar(vtype="I", ub=18)
    cost = dras.add_worst_case_cost(model, [30, 5 * k, 90 - 5 * k], THREE, COSTS, **way)
    model.setObjective(cost.value)
    assert_optimum(
        model, min(dras.evaluate(small(), [30, a, 90 - a]).objective for a in range(0, 91, 5))
    )


@every_way
def test_only_constants(way):
    model = quiet()
    model.setObjective(dras.add_worst_case_cost(model, np.full(3, 40), THREE, COSTS, **way).value)
    assert_optimum(model, dras.evaluate(small(), [40, 40, 40]).objective)


@every_way
def test_symmetric_sessions_with_different_costs(way):
    """The linear rows are symmetric in the two sessions, and only the handler tells them apart."""
    model, other = quiet(), dras.Costs(wait=1, idle=0.5, overtime=1)
    long = [model.addVar(vtype="B") for _ in range(2)]
    model.addCons(quicksum(long) == 1)
    values = []
    for extra, costs in zip(long, (other, COSTS), strict=True):
        x = [model.addVar() for _ in range(3)]
        model.addCons(quicksum(x) == 90 + 30 * extra)
        values.append(dras.add_worst_case_cost(model, x, THREE, costs, **way).value)
    model.setObjective(quicksum(values))
    assert_optimum(
        model, dras.solve(small(horizon=90, costs=other)).objective + dras.solve(small()).objective
    )


@every_way
def test_identical_sessions(way):
    model, _, first = embedded(small(), **way)
    _, _, second = embedded(small(), model, **way)
    model.setObjective(first.value + second.value)
    assert_optimum(model, 2 * dras.solve(small()).objective)


@pytest.mark.slow
@every_way
def test_the_value_in_a_constraint_only(way):
    model, x, cost = embedded(small(), **way)
    cap = dras.evaluate(small(), [60, 30, 30]).objective
    ticks = [model.addVar(vtype="I") for _ in x]
    for allowance, tick in zip(x, ticks, strict=True):
        model.addCons(allowance == 10 * tick)
    model.addCons(cost.value <= cap + 0.01)
    model.setObjective(x[0], "maximize")
    within = [
        s for s in grid_schedules(3, 120, 10) if dras.evaluate(small(), s).objective <= cap + 0.01
    ]
    assert_optimum(model, max(s[0] for s in within))
    assert cost.evaluate().objective <= cap + 0.011


def test_the_handle_gives_the_exact_value_when_the_variable_is_slack():
    model, x, cost = embedded(small())
    model.addCons(cost.value >= 5000)
    model.optimize()
    exact = cost.evaluate()
    assert exact.objective < 5000
    assert exact.allowances == pytest.approx([model.getVal(v) for v in x], abs=1e-5)
    assert dras.verify(small(), exact)
    assert cost.stats.oracle_calls > 0


def test_all_scalar_data_takes_its_length_from_x():
    model = quiet()
    cost = dras.add_worst_case_cost(model, [20, 20], dras.Moments(20, 10, 30), COSTS)
    model.setObjective(cost.value)
    problem = dras.Problem(40, COSTS, dras.Moments([20, 20], 10, 30))
    assert_optimum(model, dras.evaluate(problem, [20, 20]).objective)


@pytest.mark.parametrize("method", ["compact", "hull"])
@pytest.mark.parametrize("suffix", ["lp", "mps", "cip"])
def test_explicit_forms_can_be_exported(method, suffix, tmp_path):
    model, _, _ = embedded(small(risk=dras.CVaR(0.3)), method=method)
    model.writeProblem(str(tmp_path / f"model.{suffix}"), verbose=False)
    loaded = quiet()
    loaded.readProblem(str(tmp_path / f"model.{suffix}"))
    assert_optimum(loaded, dras.solve(small(risk=dras.CVaR(0.3))).objective)


@pytest.mark.parametrize(
    ("allowances", "way", "message"),
    [
        (lambda x: x[:2], {}, "2 allowances.*3 slots"),
        (lambda x: [x[0] * x[1], *x[1:]], {}, "slot 1 is not linear"),
        (lambda x: [x[0], exp(x[1]), x[2]], {}, "slot 2 is not linear"),
        (lambda x: [*x[:2], -1], {}, "slot 3"),
        (lambda x: x[0], {}, "one allowance per slot"),
        (lambda x: x, {"method": "iterative"}, "use auto, lazy, compact, hull"),
        (lambda x: x, {"method": "hull", "oracle": "milp"}, "takes no oracle"),
        (lambda x: x, {"oracle": "milp"}, "use oracle 'path'"),
    ],
)
def test_a_refusal_leaves_the_model_untouched(allowances, way, message):
    model = quiet()
    x = [model.addVar() for _ in range(3)]
    with pytest.raises(dras.InputError, match=message):
        dras.add_worst_case_cost(model, allowances(x), replace(THREE, deviation=2), COSTS, **way)
    assert (model.getNVars(), model.getNConss()) == (3, 0)


@pytest.mark.parametrize("rate", [1e-7, 1e9])
def test_costs_outside_scips_reach_draw_a_warning(rate):
    with pytest.warns(UserWarning, match="scale the costs"):
        embedded(small(costs=dras.Costs(wait=rate, overtime=rate)))


def test_variables_of_another_model_are_refused():
    other = quiet()
    with pytest.raises(dras.InputError, match="another model"):
        dras.add_worst_case_cost(quiet(), [other.addVar() for _ in range(3)], THREE, COSTS)
