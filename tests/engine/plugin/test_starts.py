"""Start solutions."""

from dataclasses import replace

import pytest
from pyscipopt import SCIP_HEURTIMING, SCIP_PARAMSETTING, SCIP_RESULT, Heur

import scip_dras as dras
from tests.engine.plugin.test_embedding import WAYS, embedded
from tests.helpers import THREE, small

START = [50, 30, 40]
PROBLEMS = {
    "moments": small(),
    "cvar": small(risk=dras.CVaR(0.6), ambiguity=replace(THREE, deviation=4)),
    "patient_wait": small(costs=dras.Costs(patient_wait=2, idle=0.5, overtime=3)),
    "samples": small(ambiguity=dras.Wasserstein([[30, 0, 45], [20, 50, 25]], 4, 15, 60)),
}


def started(model, x, cost, solution):
    for variable, value in zip(x, START, strict=True):
        model.setSolVal(solution, variable, value)
    cost.complete(solution)
    return solution


def assert_first_incumbent(problem, model):
    model.setParam("limits/solutions", 1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(dras.evaluate(problem, START).objective, rel=1e-6)


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_completed_start_is_the_first_incumbent(name, way):
    model, x, cost = embedded(PROBLEMS[name], **way)
    model.addSol(started(model, x, cost, model.createSol()))
    assert_first_incumbent(PROBLEMS[name], model)


@pytest.mark.parametrize("streak", [1, None])
def test_a_start_for_the_hull_lps(streak):
    problem = small(ambiguity=replace(THREE, max_consecutive_no_shows=streak))
    model, x, cost = embedded(problem, method="hull")
    model.addSol(started(model, x, cost, model.createSol()))
    assert_first_incumbent(problem, model)


def test_a_partial_start_solution_is_completed():
    model, x, cost = embedded(small())
    model.addSol(started(model, x, cost, model.createPartialSol()))
    assert_first_incumbent(small(), model)


@pytest.mark.parametrize("create", ["createSol", "createOrigSol"])
def test_the_users_heuristic_completes_its_solutions(create):
    model, x, cost = embedded(small())

    class Guess(Heur):
        def heurexec(self, *flags):
            accepted = model.trySol(started(model, x, cost, getattr(model, create)(self)))
            return {"result": SCIP_RESULT.FOUNDSOL if accepted else SCIP_RESULT.DIDNOTFIND}

    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    for variable in x:
        model.markDoNotMultaggrVar(variable)
    model.includeHeur(Guess(), "guess", "", "g", timingmask=SCIP_HEURTIMING.BEFORENODE)
    assert_first_incumbent(small(), model)


def test_a_start_that_lacks_an_allowance_is_refused():
    model, x, cost = embedded(small())
    start = model.createPartialSol()
    model.setSolVal(start, x[0], 40)
    with pytest.raises(dras.InputError, match=f"no finite value for '{x[1].name}'"):
        cost.complete(start)
