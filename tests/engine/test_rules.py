"""The rules of a template."""

import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.allowed import nearest_allowed
from scip_dras.engine.drafts import draft
from scip_dras.model.rule_checks import broken, without_rules
from tests import exhaustive
from tests.engine.methods.test_properties import check, close, size
from tests.helpers import COSTS, RULES, THREE, grid_schedules, sampled, small, standard

CASES = {case["name"]: case for case in RULES if case["group"] == "rules"}
WINDOWS = dras.Rules(earliest=[0, 0, 50, 50, 50, 50], latest=[0, 5, 70, 70, 70, 70])


def keeps(problem, x):
    """By the rules' definition, with no code of the package."""
    rules, n, slack = problem.rules or dras.Rules(), problem.n, 1e-9 * problem.horizon
    times, names = np.cumsum([0, *x[:-1]]), problem.names or [""] * n
    booked = [i for i in range(n) if i not in rules.pauses]
    crowd = max(Counter(round(times[i] / problem.step) for i in booked).values(), default=0)
    held = [i for i in booked if i < n - 1 and rules.same_length]
    pairs = [(i, j) for i in held if i not in (rules.no_shorter or ()) for j in held]
    return (
        (rules.earliest is None or all(times >= np.subtract(rules.earliest, slack)))
        and (rules.latest is None or all(times <= np.add(rules.latest, slack)))
        and crowd <= (rules.most_at_once or n)
        and all(x[i] <= x[j] + slack for i, j in pairs if names[i] == names[j])
    )


def allowed_schedules(problem):
    schedules = grid_schedules(problem.n, problem.horizon * (1 + 1e-12), problem.step)
    return [x for x in schedules if keeps(problem, x)]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_reference_values(name):
    problem = dras.Problem.from_dict(CASES[name]["problem"])
    for arguments in (["auto"], ["compact"], ["iterative"], ["lazy", "enumerate"]):
        check(problem, CASES[name]["optimum"], *arguments)


@pytest.mark.slow
@given(testing.problems(caps=True).flatmap(testing.with_rules))
def test_every_method_matches_the_exhaustive_lp(problem):
    expected = exhaustive.optimum(problem.to_dict(), problem.n)
    methods = ["auto", "compact", "lazy", "iterative"]
    for method in methods + ["samples"] * (problem.ambiguity.kind == "wasserstein"):
        check(problem, expected, method)
    assert dras.verify(problem, dras.solve(problem)).rests_on_scip == 0


@pytest.mark.slow
@given(testing.problems(), st.sampled_from([2.5, 3, 4.2]), st.data())
def test_a_grid_matches_brute_force(problem, steps, data):
    problem = data.draw(testing.with_rules(replace(problem, step=problem.horizon / steps or 1.0)))
    schedules = allowed_schedules(problem)
    expected = min((dras.evaluate(problem, x).objective for x in schedules), default=None)
    methods = ["auto", "compact", "iterative"]
    for method in methods + ["samples"] * (problem.ambiguity.kind == "wasserstein"):
        check(problem, expected, method)
    drafted = draft(problem, 1e-3, start=np.ones(problem.n))
    assert keeps(problem, drafted.allowances) if schedules else drafted.bound == math.inf


@pytest.mark.slow
@given(testing.problems(max_slots=3).flatmap(testing.with_rules), st.data())
def test_limits_match_the_exhaustive_lp(problem, data):
    alone = replace(
        problem, risk=data.draw(testing.risks()), costs=data.draw(testing.costs(problem.n))
    )
    least = exhaustive.optimum(alone.to_dict(), problem.n) or 0.0
    cap = abs(least + data.draw(st.sampled_from([1e-3, -1e-3])) * (least + size(alone)))
    limited = replace(problem, limits=[dras.Limit(alone.risk, alone.costs, cap)])
    check(limited, exhaustive.optimum(limited.to_dict(), problem.n))


@pytest.mark.slow
@given(testing.sd_moments(4), testing.costs(4), testing.risks(), st.data())
def test_rules_with_sd_are_certified(visits, costs, risk, data):
    free = dras.Problem(60, costs, visits, risk)
    problem = data.draw(testing.with_rules(free))
    result = dras.solve(problem)
    assert dras.verify(problem, result).failures == ()
    assert result.objective >= dras.solve(free).objective * (1 - 1e-5) - 1e-5


@pytest.mark.slow
@given(st.integers(1, 6), st.data())
def test_the_nearest_timetable_exists_whenever_one_does(n, data):
    free = dras.Problem(32, COSTS, dras.Moments(5, 1, 9), step=5, slots=n)
    problem = data.draw(testing.with_rules(free))
    schedules = allowed_schedules(problem)
    for x in list(grid_schedules(n, 32, 5))[::7]:
        assert (broken(problem, x) == []) == keeps(problem, x)
        nearest = nearest_allowed(problem, x)
        assert keeps(problem, nearest) if schedules else nearest is None
        if keeps(problem, x):
            assert nearest == pytest.approx(x)


def test_rounding_in_the_last_grid_point_does_not_change_the_rows():
    visits = dras.Moments([0.00534, 0.00153, 0.00034], 0.00034, 0.01034)
    problem = dras.Problem(
        0.01442, COSTS, visits, step=0.01442 / 3, rules=dras.Rules(most_at_once=2)
    )
    assert dras.verify(problem, dras.solve(problem))


def test_lengths_far_from_the_wanted_ones_are_found():
    rules = dras.Rules(earliest=[0, 0, 0, 3], latest=[0, 3, 3, 3], same_length=True)
    problem = dras.Problem(400, COSTS, dras.Moments(90, 80, 99), step=1, rules=rules)
    assert nearest_allowed(problem, np.full(4, 100.0)).tolist() == [1, 1, 1, 397]


@pytest.mark.slow
@pytest.mark.parametrize("step", [None, 5])
@pytest.mark.parametrize("rules", [WINDOWS, dras.Rules(latest=50, same_length=True)])
@pytest.mark.parametrize("free", [sampled(6, 150, 1.0), replace(standard(6), horizon=200)])
def test_stops_and_drafts_keep_the_rules(free, rules, step):
    problem = replace(free, rules=rules, step=step)
    best = dras.solve(problem)
    assert broken(problem, dras.solve(without_rules(problem)).allowances)
    drafted = draft(problem, 1e-3, start=np.ones(6))
    assert broken(problem, drafted.allowances) == []
    assert drafted.bound <= best.objective * (1 + 1e-6) <= drafted.value * (1 + 2e-6)
    for method in ("auto", "lazy", "iterative"):
        stopped = dras.solve(problem, method, time_limit=0)
        assert broken(problem, stopped.allowances) == []
        assert dras.verify(problem, stopped).failures == ()


@pytest.mark.parametrize(
    ("rules", "step", "message", "proven"),
    [
        (dras.Rules(earliest=5, same_length=True), None, "keeps earliest: slot 1 cannot", True),
        (dras.Rules([0, 50, 0], 40), 5, "keeps earliest and latest: slot 2 cannot", True),
        (dras.Rules(0, 15, 1), 15, "keeps latest and most_at_once with a step of 15: slot 2", True),
        (dras.Rules([0, 11, 0], [0, 14, 90]), 5, "earliest and latest with a step of 5", True),
        (dras.Rules([0, 70, 0], same_length=True), None, "keeps earliest and same_length", True),
        (dras.Rules([0, 0, 15], 15, None, True), 5, "and same_length with a step of 5", False),
    ],
)
def test_a_conflict_names_its_rules(rules, step, message, proven):
    problem = small(rules=rules, step=step, limits=[dras.Limit(dras.CVaR(0.5), COSTS, 1e6)])
    result = dras.Result.from_dict(json.loads(json.dumps(dras.solve(problem).to_dict())))
    assert result.status == "infeasible"
    assert message in result.message
    check = dras.verify(problem, result)
    assert (check.failures, check.bound) == ((), math.inf if proven else 0)
    assert not dras.verify(replace(problem, rules=dras.Rules(latest=90, same_length=True)), result)


def test_verify_needs_the_rules_and_their_prices():
    problem = small(rules=dras.Rules(latest=30))
    result, free = dras.solve(problem), dras.solve(small())
    assert dras.verify(problem, result).bound == close(problem, result.objective)
    assert "its latest is 30" in dras.verify(problem, free).failures[0]
    assert not dras.verify(small(rules=dras.Rules(latest=40)), result)
    prices = result.certificate.rule_prices
    for forged in (None, 0 * prices, -prices, np.append(prices, 1)):
        certificate = replace(result.certificate, rule_prices=forged)
        assert not dras.verify(problem, replace(result, certificate=certificate))


def test_evaluate_scores_a_timetable_that_breaks_the_rules():
    problem = small(rules=dras.Rules(latest=30, same_length=True))
    result = dras.evaluate(problem, [30, 50, 40])
    assert result.objective == dras.evaluate(small(), [30, 50, 40]).objective
    assert "its latest is 30" in result.message
    assert "same_length" in result.message
    assert dras.verify(problem, result)
    assert dras.evaluate(problem, [15, 15, 90]).message == ""


def test_rules_survive_files_batches_and_reordering():
    rules = dras.Rules(0, [0, None, 70], 2, [True, False, True], pauses=[0])
    problem = small(rules=rules, step=5)
    data = json.loads(json.dumps(problem.to_dict(), allow_nan=False))
    assert dras.Problem.from_dict(data) == problem
    assert "rules" not in small(rules=dras.Rules()).to_dict()
    [result] = dras.solve_many([data])
    assert result.objective == pytest.approx(dras.solve(problem).objective)
    moved = dras.Rules(0, [70, 0, None], 2, [True, True, False], pauses=[1])
    assert problem.in_order([2, 0, 1]).rules == moved
    sized_by_rules = dras.Problem(9, COSTS, dras.Moments(3, 1, 5), rules=dras.Rules([0, 1, 2]))
    assert without_rules(sized_by_rules).n == 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: small(rules=dras.Rules(most_at_once=1)), "most_at_once needs a step"),
        (
            lambda: small(rules=dras.Rules(latest=9), order="free"),
            "rules cannot be kept with a free",
        ),
        (lambda: small(rules=dras.Rules(latest=[1, 2])), "latest has 2"),
        (lambda: small(rules=dras.Rules(pauses=[3])), "pauses holds 3"),
        (lambda: small(rules={"latest": 3}), "give Rules"),
        (lambda: dras.Rules(earliest=-1), "earliest is -1"),
        (lambda: dras.Rules(most_at_once=0), "most_at_once is 0"),
        (lambda: dras.Rules(same_length="yes"), "same_length is 'yes'"),
        (lambda: dras.Rules(pauses=1), "pauses is 1"),
        (
            lambda: dras.RoomProblem.from_dict(
                dras.RoomProblem(THREE, COSTS, [dras.Room(60)]).to_dict() | {"rules": {"latest": 1}}
            ),
            "rooms cannot be chosen with 'rules'",
        ),
    ],
)
def test_what_cannot_be_kept_is_refused(make, message):
    with pytest.raises(dras.InputError, match=message):
        make()
