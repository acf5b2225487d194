"""The user's own rules on who goes where."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

import scip_dras as dras
from scip_dras import testing
from tests.engine.methods.test_properties import size
from tests.engine.orders.test_properties import marginal_problems
from tests.helpers import COSTS, THREE, mixed, sampled

WAYS = [{}, {"method": "compact"}]


def build(problem, positions=None, **way):
    model, positions = Model(), positions or problem.n
    model.hideOutput()
    x = [model.addVar() for _ in range(positions)]
    z = [[model.addVar(vtype="B") for _ in range(problem.n)] for _ in x]
    model.addCons(quicksum(x) == problem.horizon)
    model.addConss([quicksum(row) <= 1 for row in z])
    placed = [quicksum(row[a] for row in z) for a in range(problem.n)]
    model.addConss([count <= 1 for count in placed])
    cost = dras.add_worst_case_cost(
        model, x, problem.ambiguity, problem.costs, problem.risk, assignment=z, **way
    )
    return model, x, z, placed, cost


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:one typical visit")
@given(marginal_problems(), testing.risks(), st.sampled_from(WAYS))
def test_a_precedence_matches_the_permutations_that_keep_it(problem, risk, way):
    problem = replace(problem, risk=risk)
    model, _, z, placed, cost = build(problem, **way)
    model.addConss([count == 1 for count in placed])
    model.addCons(quicksum(i * (row[0] - row[-1]) for i, row in enumerate(z)) >= 0)
    model.setObjective(cost.value)
    model.optimize()
    orders = itertools.permutations(range(problem.n))
    allowed = [order for order in orders if order.index(0) >= order.index(problem.n - 1)]
    least = min(dras.solve(problem.in_order(order)).objective for order in allowed)
    expected = pytest.approx(least, rel=1e-4, abs=1e-5 * size(problem))
    assert model.getObjVal() == expected
    assert cost.evaluate().objective == expected
    assert tuple(cost.evaluate().order) in allowed


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:one typical visit")
@given(st.integers(0, 999), testing.risks(), st.lists(st.integers(0, 60), min_size=4, max_size=4))
def test_fixed_allowances_get_their_best_permutation(seed, risk, allowances):
    """Far from the best schedule, the worst days are not among the first rows."""
    problem = mixed(4, seed=seed, risk=risk, horizon=sum(allowances))
    model, x, _, placed, cost = build(problem)
    model.addConss([count == 1 for count in placed])
    model.addConss([length == minutes for length, minutes in zip(x, allowances, strict=True)])
    model.setObjective(cost.value)
    model.optimize()
    orders = itertools.permutations(range(4))
    least = min(dras.evaluate(problem, allowances, order).objective for order in orders)
    assert model.getObjVal() == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("way", WAYS)
def test_choosing_whom_to_accept_matches_all_subsets(way):
    problem, rewards = mixed(4, horizon=70), [60, 45, 5, -8]
    model, x, z, placed, cost = build(problem, 3, **way)
    model.addConss([length <= 70 * quicksum(row) for length, row in zip(x, z, strict=True)])
    model.addConss([quicksum(a) <= quicksum(b) for a, b in itertools.pairwise(z)])
    model.setObjective(cost.value - quicksum(r * c for r, c in zip(rewards, placed, strict=True)))
    model.optimize()
    day = dras.RoomProblem(problem.ambiguity, problem.costs, [dras.Room(70)])
    least, order = min(
        (dras.solve(day.session(0, order)).objective - sum(rewards[a] for a in order), order)
        for count in (1, 2, 3)
        for order in itertools.permutations(range(4), count)
    )
    assert model.getObjVal() == pytest.approx(least, rel=1e-5)
    assert cost.evaluate().order.tolist() == [-1] * (3 - len(order)) + list(order)
    assert -1 in cost.evaluate().order
    assert cost.evaluate().objective == pytest.approx(model.getVal(cost.value), rel=1e-5)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.6)])
def test_a_start_is_completed(risk, way):
    problem = mixed(3, horizon=75, risk=risk)
    model, x, z, _, cost = build(problem, **way)
    start = model.createSol()
    for length, row, a in zip(x, z, [2, 0, 1], strict=True):
        start[length], start[row[a]] = 25, 1
    cost.complete(start)
    assert model.checkSol(start, original=True)
    expected = dras.evaluate(problem, [25] * 3, [2, 0, 1]).objective
    assert start[cost.value] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("late", ["after a solve", "after presolving"])
def test_a_row_added_later_holds(late):
    problem = mixed(4)
    first = dras.solve(replace(problem, order="free")).order[0]
    model, _, z, placed, cost = build(problem)
    model.addConss([count == 1 for count in placed])
    model.setObjective(cost.value)
    if late == "after a solve":
        model.optimize()
        model.freeTransform()
    else:
        model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
        model.presolve()
    model.addCons(z[0][first] == 0)
    model.optimize()
    others = [order for order in itertools.permutations(range(4)) if order[0] != first]
    least = min(dras.solve(problem.in_order(order)).objective for order in others)
    assert model.getObjVal() == pytest.approx(least, rel=1e-5)


def test_appointments_that_are_alike_can_share_a_column():
    problem, model = mixed(5, 2), Model()
    model.hideOutput()
    x = [model.addVar() for _ in range(5)]
    z = [[model.addVar(vtype="B") for _ in range(2)] for _ in x]
    model.addCons(quicksum(x) == problem.horizon)
    model.addConss([quicksum(row) == 1 for row in z])
    model.addCons(quicksum(row[0] for row in z) == 3)
    cost = dras.add_worst_case_cost(model, x, mixed(2).ambiguity, problem.costs, assignment=z)
    model.setObjective(cost.value)
    model.optimize()
    assert model.getObjVal() == pytest.approx(dras.solve(problem).objective, rel=1e-5)
    assert sorted(cost.evaluate().order) == [0, 0, 0, 1, 1]


def test_an_empty_position_brings_no_work_but_pays_for_the_backlog():
    model, visits = Model(), dras.Moments([30], 30, 30)
    model.hideOutput()
    cost = dras.add_worst_case_cost(model, [20, 5], visits, COSTS, assignment=[[1], [0]])
    model.setObjective(cost.value)
    model.optimize()
    assert model.getObjVal() == pytest.approx(10 * 1 + 5 * 10)
    assert cost.evaluate().objective == pytest.approx(10 * 1 + 5 * 10)


def test_the_compact_form_can_be_copied():
    model, _, _, placed, cost = build(mixed(4), method="compact")
    model.addConss([count == 1 for count in placed])
    model.setObjective(cost.value)
    copy = Model(sourceModel=model)
    copy.setSeparating(SCIP_PARAMSETTING.FAST)
    copy.optimize()
    assert copy.getObjVal() == pytest.approx(dras.solve(mixed(4)).objective, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "lazy"])
@pytest.mark.parametrize("allowance", [25, 8, 0])
def test_an_assignment_converges_whatever_the_allowances(allowance, method):
    """Each arc comes once at most, so the handler never has more rows than `compact`."""
    problem, optima = mixed(5, horizon=5 * allowance), []
    for way in (method, "compact"):
        model, x, _, placed, cost = build(problem, method=way)
        model.addConss([count == 1 for count in placed] + [length == allowance for length in x])
        model.setObjective(cost.value)
        model.setParam("limits/time", 60)
        model.optimize()
        optima.append((model.getStatus(), model.getObjVal(), cost.stats))
    (status, objective, stats), (_, optimum, all_rows) = optima
    assert (status, objective) == ("optimal", pytest.approx(optimum, rel=1e-5))
    assert (stats.cuts <= all_rows.cuts, stats.rounds < 100) == (True, True)


@pytest.mark.parametrize("method", ["auto", "lazy", "samples", "compact"])
@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.6)])
@pytest.mark.parametrize("days", [7, 60])
def test_samples_get_their_best_permutation(days, risk, method):
    problem, allowances = sampled(4, days, 0, risk=risk), [9, 16, 12, 15]
    model, x, z, placed, cost = build(problem, method=method)
    model.addConss([count == 1 for count in placed])
    model.addConss([length == wanted for length, wanted in zip(x, allowances, strict=True)])
    model.setObjective(cost.value)
    start = model.createSol()
    for length, row, minutes, a in zip(x, z, allowances, [2, 0, 3, 1], strict=True):
        start[length], start[row[a]] = minutes, 1
    cost.complete(start)
    assert model.checkSol(start, original=True)
    model.optimize()
    values = {
        order: dras.evaluate(problem, allowances, order).objective
        for order in itertools.permutations(range(4))
    }
    assert start[cost.value] == pytest.approx(values[2, 0, 3, 1], rel=1e-6)
    assert model.getObjVal() == pytest.approx(min(values.values()), rel=1e-5)
    assert values[tuple(cost.evaluate().order)] == pytest.approx(cost.evaluate().objective)


def test_the_model_does_not_grow_with_hundreds_of_days():
    few, many = (build(sampled(4, days, 0))[0] for days in (100, 900))
    assert (few.getNVars(), few.getNConss()) == (many.getNVars(), many.getNConss())


FREE = replace(THREE, max_consecutive_no_shows=None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ambiguity": sampled(3, 4, 1).ambiguity}, "set of samples; use Moments"),
        ({"ambiguity": THREE}, "max_consecutive_no_shows; leave it out"),
        ({"ambiguity": replace(FREE, sd=5)}, "sd; give a range and a deviation"),
        ({"costs": dras.Costs(patient_wait=1)}, "patient_wait; charge it as wait"),
        ({"costs": dras.Costs(wait=[1, 2, 3])}, "differs by appointment; give one number"),
        ({"costs": dras.Costs(idle=[3, 2, 1])}, "give one number"),
        ({"method": "hull"}, "use auto, lazy, compact"),
        ({"oracle": "milp"}, "use oracle 'auto'"),
        ({"assignment": np.eye(3)[:2]}, "give 3 lists"),
        ({"assignment": [[1, 0], [0, 1], [0, 0]]}, "give one per appointment"),
        ({"assignment": [[1, 0, 0], [0, 1], [0, 0, 1]]}, "each with one entry"),
        ({"assignment": np.eye(3) / 2}, r"assignment\[0\]\[0\] is 0.5"),
        ({"assignment": 3}, "give 3 lists"),
    ],
)
def test_a_refusal_names_the_remedy_and_leaves_the_model_untouched(changes, message):
    model, stated = Model(), {"ambiguity": FREE, "costs": COSTS, "assignment": np.eye(3)}
    with pytest.raises(dras.InputError, match=message):
        dras.add_worst_case_cost(model, [40, 40, 40], **stated | changes)
    assert model.getNVars() == model.getNConss() == 0
