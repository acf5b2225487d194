"""Drives and cleaning between visits."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import quicksum

import scip_dras as dras
from scip_dras.testing.referee import add_every_day
from tests.engine.plugin.test_embedding import assert_optimum, quiet
from tests.helpers import COSTS, THREE, sampled, small

GIVEN = replace(THREE, max_consecutive_no_shows=None, mean_given_show=True)
every_method = pytest.mark.parametrize("method", ["auto", "lazy", "compact"])


def fixed_cost(visits, x, *risk, **options):
    model = quiet()
    cost = dras.add_worst_case_cost(model, x, visits, COSTS, *risk, **options)
    model.setObjective(cost.value)
    model.optimize()
    assert cost.evaluate().objective == pytest.approx(model.getObjVal(), rel=2e-6)
    return cost.evaluate()


@every_method
@pytest.mark.parametrize("setup_range", [None, (1, 1)])
def test_a_setup_is_work_even_after_a_no_show(setup_range, method):
    """Nobody comes first, so 15 are idled. The second visit and its setup run 7 over."""
    visits = dras.Moments([30, 30], 30, 30, show=[0, 1], mean_given_show=True)
    day = fixed_cost(visits, [20, 30], setup=[5, 7], setup_range=setup_range, method=method)
    assert day.objective == pytest.approx(0.5 * 15 + 10 * 7)
    assert (day.allowances.tolist(), day.arrivals.tolist()) == ([20, 30], [0, 20])


@every_method
def test_a_setup_that_varies_takes_the_ends_of_its_range(method):
    """The drive takes 5 on two days of three, and else 20. There is time for 10."""
    day = fixed_cost(
        dras.Moments([30], 30, 30), [40], setup=[10], setup_range=(0.5, 2), method=method
    )
    assert day.objective == pytest.approx(2 / 3 * 0.5 * 5 + 1 / 3 * 10 * 10)
    assert sorted(day.worst_case.durations.tolist()) == [[30, 5], [30, 20]]
    assert day.certificate is not None


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.8)])
@pytest.mark.parametrize(
    ("visits", "method"),
    [
        *itertools.product([THREE], ["auto", "lazy", "compact", "hull"]),
        (replace(THREE, sd=6), "auto"),
        (sampled(3, 12, 2).ambiguity, "samples"),
    ],
)
def test_every_set_risk_and_method_takes_a_setup(visits, method, risk):
    day = fixed_cost(visits, [45, 50, 45], risk, setup=[5, 10, 5], method=method)
    expected = dras.evaluate(small(ambiguity=visits, risk=risk), [40, 40, 40]).objective
    assert day.objective == pytest.approx(expected, rel=1e-6)


def cleaning(add, **options):
    """One of the first two visits is followed by a long cleaning."""
    model = quiet()
    x, cleans = [model.addVar() for _ in range(3)], model.addVar(vtype="B")
    model.addCons(quicksum(x) == 140)
    setup = [3 + 15 * cleans, 18 - 15 * cleans, 2]
    cost = add(model, x, GIVEN, COSTS, setup=setup, **options)
    model.setObjective(cost.value)
    return model, x, cleans, cost


@every_method
@pytest.mark.parametrize("setup_range", [None, (0.7, 1.8)])
def test_a_start_with_setups_is_completed_and_then_improved(setup_range, method):
    model, x, cleans, cost = cleaning(
        dras.add_worst_case_cost, setup_range=setup_range, method=method
    )
    start = model.createSol()
    for variable, value in zip([*x, cleans], [50, 45, 45, 1], strict=True):
        start[variable] = value
    cost.complete(start)
    assert model.checkSol(start, original=True)
    expected = fixed_cost(GIVEN, [50, 45, 45], setup=[18, 3, 2], setup_range=setup_range).objective
    assert start[cost.value] == pytest.approx(expected, rel=1e-6)
    model.addSol(start)
    referee, *_ = cleaning(add_every_day, setup_range=setup_range)
    referee.optimize()
    assert_optimum(model, referee.getObjVal())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"setup": [5, 5]}, "setup has 2 entries but x has 3"),
        ({"setup": 5}, "one setup per slot"),
        ({"setup": [5, -1, 5]}, "setup of slot 2"),
        ({"setup": None}, "setup_range is given without setup"),
        ({"setup_range": (1.2, 2)}, "one at most 1"),
        ({"setup_range": (0.5, 0.9)}, "one at most 1"),
        ({"setup_range": 2}, "two multiples"),
        ({"setup_range": (-1, 2)}, "each end of setup_range"),
        ({"ambiguity": replace(GIVEN, mean_given_show=False)}, "setup_range .* mean_given_show"),
        ({"ambiguity": replace(GIVEN, sd=5)}, "setup_range .* sd"),
        ({"ambiguity": replace(GIVEN, max_no_shows=1)}, "setup_range .*no.shows"),
        ({"ambiguity": sampled(3, 4, 0).ambiguity}, "setup_range needs"),
        ({"risk": dras.CVaR(0.9)}, "setup_range needs"),
        ({"costs": dras.Costs(patient_wait=1)}, "setup_range .*patient_wait"),
        ({"method": "hull"}, "method for setup_range"),
        ({"oracle": "milp"}, "setup_range has an oracle of its own"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_the_model_untouched(changes, message):
    model = quiet()
    stated = {"ambiguity": GIVEN, "costs": COSTS, "setup": np.full(3, 5), "setup_range": (0.7, 1.8)}
    with pytest.raises(dras.InputError, match=message):
        dras.add_worst_case_cost(model, [40, 40, 40], **stated | changes)
    assert model.getNVars() == model.getNConss() == 0
