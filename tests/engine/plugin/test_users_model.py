"""The user's model is theirs: caps mean what they say, and nothing outlives a problem."""

import numpy as np
import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import assert_optimum, embedded, quiet
from tests.engine.plugin.test_late_changes import VISITS
from tests.helpers import COSTS, small

every_method = pytest.mark.parametrize("method", ["auto", "lazy", "compact"])

SHORTEST_WITHIN_100 = 148.15
"""The shortest session that costs at most 100, by HiGHS over every vertex scenario."""


def at_most_100(model, value, switch, how):
    if how == "indicator":
        model.addConsIndicator(value <= 100, switch)
    elif how == "through a sum":
        total = model.addVar()
        model.addCons(total >= 3 * value)
        model.addCons(total <= 300 + 1e7 * (1 - switch))
    elif how == "scaled and reversed":
        model.addCons(1e4 * (1 - switch) - 1e-3 * value >= -0.1)
    else:
        model.addCons(value <= 100 + how * (1 - switch))


@every_method
@pytest.mark.parametrize("how", [1e4, 1e7, "indicator", "through a sum", "scaled and reversed"])
def test_a_cap_that_a_binary_switches_on_is_kept(how, method):
    model = quiet()
    x, switch = [model.addVar(ub=200) for _ in range(3)], model.addVar(vtype="B")
    cost = dras.add_worst_case_cost(model, x, VISITS, COSTS, method=method)
    at_most_100(model, cost.value, switch, how)
    model.setObjective(quicksum(x) - 1000 * switch)
    model.optimize()
    assert model.getObjVal() + 1000 == pytest.approx(SHORTEST_WITHIN_100, abs=5e-3)
    assert cost.evaluate().objective <= 100 * (1 + 1e-6)


@every_method
def test_the_transformed_problem_keeps_the_users_sides_and_bounds(method):
    model, x, cost = embedded(small(), method=method)
    row = model.addCons(cost.value + x[0] <= 250)
    model.chgVarUb(cost.value, 220)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.presolve()
    assert model.getRhs(model.getTransformedCons(row)) == 250
    assert model.getTransformedVar(cost.value).getUbGlobal() == 220


@every_method
@pytest.mark.parametrize("name", ["cap", "late", "late_cap", "late_value", "late_r0_0"])
def test_a_cap_at_the_optimum_holds_under_any_name(name, method):
    least = dras.solve(small(), gap=1e-9)
    model, x, cost = embedded(small(), method=method, name="late")
    model.addCons(cost.value <= least.objective - 5e-6, name)
    model.setObjective(x[0])
    model.optimize()
    assert model.getStatus() == "optimal"
    assert cost.evaluate().objective <= model.getVal(cost.value) * (1 + 1e-6)


def add_plain_rows(model):
    y = [model.addVar(f"y{i}") for i in range(300)]
    model.addConss([variable >= 1 for variable in y], "late_value")
    model.setObjective(quicksum(y))


@every_method
@pytest.mark.parametrize("how", ["freeProb", "readProblem"])
def test_the_next_problem_of_a_model_is_left_alone(how, method, tmp_path):
    model, _, cost = embedded(small(), method=method, name="late")
    model.addCons(cost.value <= 500)
    model.optimize()
    if how == "freeProb":
        model.freeProb()
        model.createProbBasic()
        add_plain_rows(model)
    else:
        add_plain_rows(other := quiet())
        other.writeProblem(path := str(tmp_path / "other.lp"), verbose=False)
        model.readProblem(path)
    assert_optimum(model, 300)
    with pytest.raises(dras.InputError, match="no longer"):
        cost.evaluate()


def test_a_model_can_read_its_own_export_back(tmp_path):
    model, _, _ = embedded(small(), method="compact")
    model.writeProblem(path := str(tmp_path / "own.lp"), genericnames=True, verbose=False)
    model.readProblem(path)
    assert_optimum(model, dras.solve(small()).objective)


@every_method
def test_negative_allowances_are_evaluated_as_the_model_takes_them(method):
    """Work of 30 in each slot leaves backlogs of 0, 40 and 0, and idles for 20 and 10."""
    model, certain = quiet(), dras.Moments([30] * 3, 30, 30)
    x = [model.addVar(lb=minutes, ub=minutes) for minutes in (50, -10, 80)]
    known, robust = (
        dras.add_worst_case_cost(model, x, visits, COSTS, method=method)
        for visits in (certain, VISITS)
    )
    model.setObjective(known.value + robust.value)
    model.optimize()
    assert known.evaluate().objective == pytest.approx(40 + 0.5 * 30)
    assert robust.evaluate().objective == pytest.approx(model.getVal(robust.value), rel=1e-6)
    assert robust.evaluate().arrivals.tolist() == [0, 50, 40]
    assert dras.verify(dras.Problem(120, COSTS, VISITS), robust.evaluate()).failures == ()


@pytest.mark.parametrize("assignment", [None, np.eye(3)])
def test_cuts_count_the_same_rows_under_every_method(assignment):
    """The rows that are no cuts are the same, but for the handler's own constraint."""
    others = set()
    for way in ({}, {"method": "lazy"}, {"oracle": "path"}, {"method": "compact"}):
        model, _, cost = embedded(small(ambiguity=VISITS), assignment=assignment, **way)
        others.add(sum(row.isLinear() for row in model.getConss()) - cost.stats.cuts)
        model.optimize()
        assert cost.stats.cuts > 0
    assert len(others) == 1


def use_benders(model):
    model.setParam("constraints/benders/active", True)


@every_method
@pytest.mark.parametrize("at_first", [True, False])
@pytest.mark.parametrize(
    ("setting", "message"),
    [(lambda model: model.enableReoptimization(), "reoptimisation"), (use_benders, "Benders")],
)
def test_scips_own_faults_are_warned_of_once(setting, message, at_first, method):
    model = quiet()
    with pytest.warns(UserWarning, match=message) as caught:
        if at_first:
            setting(model)
        embedded(small(), model, method=method)
        if not at_first:
            setting(model)
        model.presolve()
    assert len(caught) == 1


def test_benders_without_presolved_components_gets_no_warning(recwarn):
    use_benders(model := quiet())
    model.setParam("constraints/components/maxprerounds", 0)
    embedded(small(), model)
    assert not recwarn
