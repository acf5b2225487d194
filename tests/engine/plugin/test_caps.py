"""One session is held at its optimum while another objective is pursued."""

from functools import cache

import numpy as np
import pytest

import scip_dras as dras
from tests.engine.plugin.stops import Alarm
from tests.engine.plugin.test_embedding import quiet


def session(model, method, kind, seed):
    rng = np.random.default_rng(seed)
    if kind == "moments":
        mean = rng.uniform(20, 40, 4)
        visits = dras.Moments(mean, 0.6 * mean, 1.5 * mean, rng.uniform(0.7, 0.95, 4))
    else:
        days = rng.uniform(15, 45, (14, 4)) * (rng.random((14, 4)) < 0.85)
        visits = dras.Wasserstein(days, 2, 15, 45)
    ticks = [model.addVar(vtype="I", ub=12) for _ in range(3)]
    x = np.diff([0, *(10 * tick for tick in ticks), 120]).tolist()
    model.addConss([allowance >= 0 for allowance in x])
    costs = dras.Costs(wait=1, idle=0.5, overtime=3)
    return ticks[0], dras.add_worst_case_cost(model, x, visits, costs, method=method).value


def two_sessions(method, kind, seed):
    model = quiet()
    (_, held), (tick, other) = (session(model, method, kind, s) for s in (10 + seed, 30 + seed))
    model.setObjective(held + other)
    return model, held, other + 20 * tick


def hold(model, value, cap, how):
    if how == "sum":
        total = model.addVar()
        model.addCons(total == 2 * value)
        model.addCons(-total >= -2 * cap)
    elif how == "bound":
        model.chgVarUb(value, cap)
    else:
        model.addCons(value <= cap if how == "row" else value == cap)


@cache
def optima(kind, seed):
    """The least of the first session, and of the second objective with room to spare."""
    model, held, second = two_sessions("compact", kind, seed)
    model.optimize()
    least = model.getVal(held)
    model.freeTransform()
    model.addCons(held <= least + 1e-2)
    model.setObjective(second)
    model.optimize()
    return least, model.getObjVal()


def second_stage(method, kind, seed, how, offset, fresh):
    model, held, second = two_sessions(method, kind, seed)
    if not fresh:
        model.optimize()
        model.freeTransform()
    hold(model, held, optima(kind, seed)[0] + offset, how)
    model.setObjective(second)
    model.optimize()
    return model


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize(
    ("method", "how"),
    [("auto", "row"), ("lazy", "bound"), ("lazy", "sum"), ("auto", "equal"), ("compact", "row")],
)
@pytest.mark.parametrize("seed", [2, 4, 5])
def test_a_cap_that_was_rounded_down_holds(seed, method, how, fresh):
    model = second_stage(method, "moments", seed, how, -5e-6, fresh)
    assert model.getStatus() == "optimal"
    assert model.getObjVal() == pytest.approx(optima("moments", seed)[1], rel=1e-5)
    assert model.checkSol(model.getBestSol(), original=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "how", "fresh"), [(0, "row", True), (5, "sum", False), (1, "row", False)]
)
@pytest.mark.parametrize("offset", [-5e-5, -1e-3])
def test_a_cap_at_the_edge_of_the_tolerance_gives_no_false_optimum(seed, how, fresh, offset):
    model = second_stage("lazy", "samples", seed, how, offset, fresh)
    if model.getStatus() != "infeasible":
        assert offset > -1e-4
        assert model.getObjVal() == pytest.approx(optima("samples", seed)[1], rel=1e-5)


def test_a_loose_bound_leaves_the_optimum_exact():
    model, held, _ = two_sessions("auto", "moments", 2)
    model.chgVarUb(held, 1e4)
    model.optimize()
    assert model.getVal(held) == pytest.approx(optima("moments", 2)[0], rel=1e-8)


def test_the_users_callback_stops_a_model_of_several_sessions():
    model, *_ = two_sessions("lazy", "moments", 1)
    alarm = Alarm(model)
    alarm.left, alarm.action = 2, model.interruptSolve
    model.optimize()
    assert model.getStatus() == "userinterrupt"
