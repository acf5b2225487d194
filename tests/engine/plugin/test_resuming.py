"""A solve that ran out of time goes on to the optimum."""

from dataclasses import replace

import pytest

import scip_dras as dras
from tests.engine.plugin.stops import Alarm
from tests.engine.plugin.test_embedding import assert_optimum, embedded
from tests.engine.plugin.test_pitfalls import on_a_grid
from tests.helpers import standard


def stopped(model, after):
    Alarm(model).run_out_of_time(after)
    model.optimize()
    assert model.getStatus() == "timelimit"
    # A stall ends in one of these limits.
    model.setParams({"limits/time": 20, "limits/nodes": 5000})
    return model


@pytest.mark.slow
@pytest.mark.parametrize("after", [1, 2, 3, 5, 8, 13])
@pytest.mark.parametrize(("step", "way"), [(None, {"oracle": "path"}), (5, {})], ids=str)
def test_resuming_after_the_time_limit(step, way, after):
    problem = replace(standard(10), step=step)
    model = (on_a_grid if step else embedded)(problem, **way)[0]
    assert_optimum(stopped(model, after), dras.solve(problem).objective)


@pytest.mark.parametrize(("n", "step"), [(60, None), (12, 5)])
def test_a_solve_in_many_slices_of_time(n, step):
    """Some of the slices end inside the LP solver, however fast the machine is."""
    problem = replace(standard(n), step=step)
    model = (on_a_grid if step else embedded)(problem, method="lazy")[0]
    model.setParam("limits/totalnodes", 3000)
    seconds = 1e-4
    while model.getStatus() in ("unknown", "timelimit"):
        model.setParam("limits/time", seconds := 1.15 * seconds)
        model.optimize()
    assert_optimum(model, dras.solve(problem).objective)


@pytest.mark.parametrize("method", ["compact", "hull"])
def test_an_explicit_form_without_integers_starts_afresh(method):
    problem = standard(10, None)
    model = stopped(embedded(problem, method=method)[0], 1)
    model.freeTransform()
    assert_optimum(model, dras.solve(problem).objective)


def test_an_iteration_limit_leads_to_branching_rather_than_a_loop():
    problem = replace(standard(3), step=40)
    model, _ = on_a_grid(problem, oracle="path")
    model.setParams({"lp/iterlim": 3, "limits/time": 20, "limits/nodes": 200})
    model.optimize()
    assert model.getStatus() in ("optimal", "nodelimit")
    assert model.getDualbound() <= dras.solve(problem).objective * (1 + 1e-6)
