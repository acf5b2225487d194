"""Free orders: reference values, stops, evidence and files."""

import contextlib
import itertools
import json
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.ambiguity import selected
from scip_dras.model.orders import Types
from tests.helpers import CHOICES, assert_solved, mixed, sampled, small

CASES = {case["name"]: case for case in CHOICES if case["group"] == "order"}


def uneven_samples(n, count=120):
    """Samples whose spread falls along the day, which is the wrong way round."""
    days = 20 + np.random.default_rng(0).uniform(-1, 1, (count, n)) * np.linspace(18, 1, n)
    return replace(
        sampled(n, 1, 0), horizon=21 * n, ambiguity=dras.Wasserstein(days, 1, 2, 40), order="free"
    )


def rules(problem):
    """The costs of the order given, and of smallest variance first."""
    ambiguity = problem.ambiguity
    if isinstance(ambiguity, dras.Wasserstein):
        variances = np.var(ambiguity.samples, axis=0)
    else:
        variances = np.subtract(ambiguity.mean, ambiguity.low) * np.subtract(
            ambiguity.high, ambiguity.mean
        )
    return [
        dras.solve(problem.in_order(o)).objective for o in (range(problem.n), np.argsort(variances))
    ]


@pytest.mark.parametrize("method", ["auto", "lazy"])
@pytest.mark.parametrize("name", CASES)
def test_reference(name, method):
    problem = dras.Problem.from_dict(CASES[name]["problem"])
    result = dras.solve(problem, method)
    assert_solved(problem, result, CASES[name]["optimum"])
    again = dras.evaluate(problem, result.allowances, order=result.order)
    assert again.objective == pytest.approx(result.objective)
    assert dras.verify(problem, again)


@pytest.mark.parametrize(("n", "types"), [(9, None), (14, 3)])
def test_the_two_exact_formulations_agree_beyond_enumeration(n, types):
    problem = mixed(n, types)
    closed, assigned = dras.solve(problem), dras.solve(problem, "lazy")
    assert (closed.stats.method, assigned.stats.method) == ("quantiles", "lazy")
    assert_solved(problem, closed, assigned.objective)
    assert closed.objective < 0.995 * min(rules(problem))


def with_sd(problem, **changes):
    mean = np.array(problem.ambiguity.mean)
    visits = dras.Moments(mean, sd=mean[::-1] / 3, show=problem.ambiguity.show, **changes)
    return replace(problem, ambiguity=visits)


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (with_sd(mixed(9), mean_given_show=True), "quantiles"),
        (mixed(6, step=15), "lazy"),
        (with_sd(mixed(4)), "enumeration"),
        (uneven_samples(4), "enumeration"),
    ],
)
def test_each_kind_of_problem_gets_its_documented_search(problem, method):
    result = dras.solve(problem)
    assert (result.stats.method, result.status) == (method, "optimal")
    assert dras.verify(problem, result)


def test_auto_proves_a_cvar_beyond_enumeration():
    problem = mixed(8, risk=dras.CVaR(0.5))
    assert_solved(problem, dras.solve(problem), dras.solve(problem, "compact").objective)


def test_identical_appointments_are_one_type_and_keep_their_turns():
    problem = mixed(12, 2, names=list("abcdefghijkl"))
    assert Types.in_problem(problem).order_count() == 924
    order = dras.solve(problem).order
    assert order[order % 2 == 0].tolist() == [0, 2, 4, 6, 8, 10]
    assert problem.in_order(order).names == tuple("abcdefghijkl"[a] for a in order)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [uneven_samples(10), mixed(9, costs=dras.Costs(patient_wait=1, idle=0.5, overtime=3))],
)
def test_too_many_orders_get_a_search_that_beats_the_rules(problem):
    result = dras.solve(problem)
    verdict = dras.verify(problem, result)
    assert (result.status, verdict.failures) == ("feasible", ())
    assert 0 < result.bound < result.objective < 0.999 * min(rules(problem))
    assert verdict.bound + verdict.rests_on_scip == pytest.approx(result.bound)


STOPPED = [mixed(12), mixed(7, risk=dras.CVaR(0.5), step=5), uneven_samples(10), uneven_samples(5)]


@pytest.mark.slow
@pytest.mark.parametrize("problem", STOPPED)
@pytest.mark.parametrize("after", [None, 1, 60])
def test_a_stop_is_never_worse_than_the_rules(problem, after):
    seen = []

    def progress(point):
        seen.append(point)
        if len(seen) == after:
            os.kill(os.getpid(), signal.SIGINT)

    result = dras.solve(problem, time_limit=None if after else 0, progress=progress)
    assert result.status == ("interrupted" if after else "time_limit")
    assert result.objective <= min(rules(problem)) * (1 + 2e-6)
    assert dras.verify(problem, result).failures == ()
    assert all(point.bound <= result.objective for point in seen)


@pytest.mark.slow
def test_a_limit_that_only_another_order_meets_is_met():
    problem = uneven_samples(8)
    waiting = replace(problem, costs=dras.Costs(overtime=1, wait=0.01))
    cap = (dras.solve(waiting).objective + min(rules(waiting))) / 2
    limited = replace(problem, limits=[dras.Limit(waiting.risk, waiting.costs, cap)])
    result = dras.solve(limited)
    assert result.limits[0].met
    assert dras.verify(limited, result)
    tighter = replace(problem, limits=[dras.Limit(waiting.risk, waiting.costs, 0.9 * cap)])
    result = dras.solve(tighter)
    assert (result.status, result.allowances) == ("unknown", None)
    assert "no order that was tried meets the limits" in result.message
    assert dras.verify(tighter, result)


def test_a_bound_on_all_orders_proves_a_limit_impossible():
    problem = uneven_samples(8)
    limited = replace(problem, limits=[dras.Limit(problem.risk, dras.Costs(wait=1, idle=9), 1)])
    result = dras.solve(limited)
    assert (result.status, result.closest.status) == ("infeasible", "feasible")
    assert dras.verify(limited, result)


@pytest.mark.slow
@pytest.mark.parametrize("order", ["fixed", "free"])
@pytest.mark.parametrize("room", [0, -1e-9, 1e-9])
def test_a_limit_at_its_least_value_holds(order, room):
    figures = [60, 20, 20], [45, 10, 19.98], [120, 20, 20.019999999999996], [0.01, 0.5, 1]
    visits = dras.Moments(*figures, mean_given_show=True, sd=[0.1328, 0, 13.27])
    limit = dras.Limit(
        dras.Expectation(), dras.Costs(idle=2, overtime=10), 63.720000000013464 + room
    )
    costs = dras.Costs(idle=2, overtime=3)
    problem = dras.Problem(30.6, costs, visits, dras.CVaR(0.9), [limit], order=order)
    assert_solved(problem, dras.solve(problem), 46.26)


def listed(problem, order):
    visits = selected(problem.ambiguity, order)
    return replace(problem, ambiguity=visits)


@pytest.mark.slow
@pytest.mark.parametrize(
    "visits",
    [
        dras.Moments([20, 25, 30], 10, 40, [0.4, 0.4, 0.9], 1),
        dras.Moments([20, 25, 30, 22, 21], 10, 40, [0.2, 0.45, 0.55, 0.8, 0.3], 1),
        dras.Wasserstein([[0, 0, 20, 30], [25, 0, 0, 12], [0, 15, 0, 30]], 1, 10, 40, 2),
        dras.Wasserstein([[0, 0, 20, 30], [25, 0, 0, 12], [11, 15, 0, 0]], 1, 10, 40, 1),
    ],
)
def test_a_free_order_takes_appointments_in_any_listing(visits):
    problem, costs = small(ambiguity=visits, order="free"), []
    for order in itertools.permutations(range(problem.n)):
        with contextlib.suppress(dras.InputError):
            costs.append(dras.solve(problem.in_order(order)).objective)
    for order in (range(problem.n), range(problem.n)[::-1]):
        relisted = listed(problem, order)
        if costs:
            assert_solved(relisted, dras.solve(relisted), min(costs))
        else:
            with pytest.raises(dras.InputError, match="in no order"):
                dras.solve(relisted)


def test_a_search_finds_the_same_order_from_any_listing():
    problem = mixed(9, costs=dras.Costs(patient_wait=1, idle=0.5, overtime=3))
    shuffled = [4, 7, 0, 8, 2, 5, 1, 6, 3]
    again = dras.solve(listed(problem, shuffled))
    assert np.array(shuffled)[again.order].tolist() == dras.solve(problem).order.tolist()


def test_the_order_given_is_not_evaluated_if_its_set_is_empty():
    problem = small(ambiguity=dras.Moments(20, 10, 40, [0.4, 0.4, 0.9], 1), order="free")
    with pytest.raises(dras.InputError, match="slot 1 to slot 2 sum to 0.8"):
        dras.evaluate(problem, [40, 40, 40])


def test_an_impossible_limit_on_overtime_is_proven_among_too_many_orders():
    limit = dras.Limit(dras.CVaR(0.9), dras.Costs(overtime=1), 1)
    problem = with_sd(mixed(9, limits=[limit]))
    result = dras.solve(problem)
    assert result.status == "infeasible"
    assert dras.verify(problem, result)


def test_a_rule_on_no_shows_makes_the_order_matter_where_waiting_is_free():
    """Just one of two neighbours comes, so the first and the last come together."""
    means = [10, 20, 30]
    visits = dras.Moments(means, means, means, 0.5, max_consecutive_no_shows=1)
    problem = dras.Problem(30, dras.Costs(overtime=1), visits, order="free")
    assert dras.solve(replace(problem, order="fixed")).objective == pytest.approx(5)
    assert_solved(problem, dras.solve(problem), 0)


def test_verify_says_what_rests_on_scip_and_catches_a_wrong_order():
    problem = mixed(5)
    result = dras.solve(problem)
    verdict = dras.verify(problem, result)
    assert 0 < verdict.bound < result.bound == pytest.approx(verdict.bound + verdict.rests_on_scip)
    assert dras.verify(small(), dras.solve(small())).rests_on_scip == 0
    assert not dras.verify(problem, replace(result, order=result.order[::-1]))
    assert not dras.verify(problem, replace(result, order=np.zeros(5, int)))
    fixed = replace(problem, order="fixed")
    assert dras.verify(fixed, result).failures == ("the result changes an order that is fixed",)
    assert not dras.verify(problem, dras.solve(fixed))


def test_only_files_with_an_order_have_version_2():
    problem = mixed(4)
    fixed, result = replace(problem, order="fixed"), dras.solve(problem)
    for plain in (fixed.to_dict(), dras.solve(fixed).to_dict()):
        assert (plain["version"], "order" in plain) == (1, False)
    moved = dras.evaluate(fixed, result.allowances, [1, 0, 2, 3])
    assert [data.to_dict()["version"] for data in (problem, result, moved)] == [2, 2, 2]
    assert dras.Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
    assert dras.verify(problem, dras.Result.from_dict(json.loads(json.dumps(result.to_dict()))))
    assert dras.Result.from_dict(dras.solve(fixed).to_dict()).order.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: small(order="best"), "unknown order 'best'"),
        (lambda: small(order="free", costs=dras.Costs(idle=[3, 2, 1])), "give one number"),
        (lambda: dras.evaluate(small(), [40] * 3, [0, 1, 1]), "each number from 0 to 2 once"),
        (lambda: small().in_order([0.5, 1, 2]), "entry 1 of order"),
        (lambda: dras.solve(mixed(3), "samples"), "needs a Wasserstein set"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(dras.InputError, match=message):
        action()
