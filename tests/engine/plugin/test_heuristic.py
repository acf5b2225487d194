"""The plugin's dive finds solutions, and none that breaks a row of the user's."""

from dataclasses import replace
from itertools import pairwise

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, quicksum

import scip_dras as dras
from tests.engine.plugin.test_embedding import quiet
from tests.engine.plugin.test_modelling import LazyRows
from tests.helpers import COSTS, sampled, standard

PAPERS = standard(8).ambiguity
SETS = {
    "the paper's": PAPERS,
    "given a show": replace(PAPERS, max_consecutive_no_shows=None, mean_given_show=True),
    "sd": replace(PAPERS, sd=8),
    "a ball": sampled(8, 100, 2).ambiguity,
}


def two_sessions(visits, dive=True):
    """Only the dive is on, and it gets the root alone. The sessions share their time."""
    model, ends, costs = quiet(), [], []
    for _ in range(2):
        times = [0, *(7 * model.addVar(vtype="I", ub=70) for _ in range(8))]
        x = [later - earlier for earlier, later in pairwise(times)]
        model.addConss([allowance >= 0 for allowance in x])
        costs.append(dras.add_worst_case_cost(model, x, visits, COSTS, dras.CVaR(0.2)))
        ends.append(times[-1])
    model.addCons(3 * ends[0] + 2 * ends[1] <= 481)
    model.setObjective(quicksum(cost.value for cost in costs))
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({"heuristics/worst_case_dive/freq": 1 if dive else -1, "limits/nodes": 1})
    model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    model.setParams({"branching/mostinf/priority": 10**6, "presolving/maxrestarts": 0})
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    return model, ends, costs


@pytest.mark.parametrize("name", SETS)
def test_the_root_gets_a_good_solution(name):
    without, _, _ = two_sessions(SETS[name], dive=False)
    model, _, costs = two_sessions(SETS[name])
    for each in (without, model):
        each.optimize()
    assert without.getNSols() == 0 < model.getNSols()
    assert model.getGap() < 0.05 or name == "a ball"  # Its bound is weak at the root.
    for cost in costs:
        assert cost.evaluate().objective <= model.getVal(cost.value) * (1 + 1e-6)


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("when", ["after presolving", "from a callback", "from a handler"])
def test_it_keeps_a_row_however_late_that_came(when, name):
    """Without the row, the dive's solution would break it."""
    free, free_ends, free_costs = two_sessions(SETS[name])
    free.optimize()
    cap = free.getVal(free_costs[0].value + free_ends[1]) - 100
    model, ends, costs = two_sessions(SETS[name])
    side = costs[0].value + ends[1]
    if when == "after presolving":
        model.presolve()
        model.addCons(side <= cap)
    elif when == "from a callback":
        model.attachEventHandlerCallback(
            lambda model, event: model.addCons(side <= cap), [SCIP_EVENTTYPE.NODEFOCUSED]
        )
    else:
        LazyRows(model).rows.append((side, cap))
    model.setParam("limits/nodes", 20)
    model.optimize()
    assert model.getNSols() or when == "from a handler"
    assert [solution[side] for solution in model.getSols() if solution[side] > cap + 2e-3] == []
