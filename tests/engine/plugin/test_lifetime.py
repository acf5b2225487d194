"""Whatever has become of the model, our objects answer or raise. A crash here ends the run."""

import pytest

import scip_dras as dras
from tests.engine.plugin.test_embedding import embedded
from tests.engine.plugin.test_pitfalls import Hooked
from tests.helpers import COSTS, THREE, small

every_method = pytest.mark.parametrize("method", ["auto", "compact"])


def refill(model, x, method):
    model.freeProb()
    model.createProbBasic()
    embedded(small(horizon=90), model, method=method)
    model.optimize()


def read_another(model, x, method):
    model.freeProb()
    model.createProbBasic()
    for _ in range(500):
        model.addVar()
    model.optimize()


def delete_variable(model, x, method):
    model.freeTransform()
    for constraint in model.getConss():
        model.delCons(constraint)
    model.delVar(x[0])


ENDS = {
    "free": lambda model, x, method: model.free(),
    "freeProb": lambda model, x, method: model.freeProb(),
    "the same again": refill,
    "another problem": read_another,
    "delVar": delete_variable,
}


@every_method
@pytest.mark.parametrize("end", ENDS)
def test_a_handle_that_outlives_its_model(end, method):
    model, x, cost = embedded(small(), method=method)
    model.optimize()
    result, solution = cost.evaluate(), model.getBestSol()
    ENDS[end](model, x, method)
    for use in (cost.evaluate, lambda: cost.evaluate(solution), lambda: cost.complete(solution)):
        with pytest.raises(dras.InputError, match="freed|no longer"):
            use()
    assert (cost.error, cost.stats.method) == (None, method)
    assert dras.verify(small(), result)


def test_an_oracles_error_outlives_the_model():
    model, _, cost = embedded(small(), oracle=Hooked(1, lambda query: 1 / 0))
    model.optimize()
    model.free()
    assert isinstance(cost.error, ZeroDivisionError)


@pytest.mark.parametrize("end", ["free", "freeProb"])
def test_no_term_is_added_to_a_freed_model(end):
    model, x, _ = embedded(small())
    getattr(model, end)()
    with pytest.raises(dras.InputError, match="freed"):
        dras.add_worst_case_cost(model, x, THREE, COSTS)


@every_method
@pytest.mark.parametrize("use", ["evaluate", "complete"])
def test_solutions_that_are_not_the_models(use, method):
    model, _, cost = embedded(small(), method=method)
    given_away = model.createSol()
    model.addSol(given_away)
    other, _, _ = embedded(small())
    other.optimize()
    foreign = other.getBestSol()
    other.free()
    for solution, message in ((given_away, "freed"), (foreign, "another"), ([40] * 3, "solution")):
        with pytest.raises(dras.InputError, match=message):
            getattr(cost, use)(solution)


@every_method
def test_the_best_solution_is_still_there_after_free_transform(method):
    model, _, cost = embedded(small(), method=method)
    model.optimize()
    model.freeTransform()
    assert cost.evaluate().objective == pytest.approx(dras.solve(small()).objective, rel=2e-6)
