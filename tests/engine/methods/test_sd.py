"""Solving with standard deviations, against closed forms and an independent LP."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from tests import exhaustive
from tests.helpers import COSTS, ROOT, THREE, assert_solved, grid_schedules, small, standard

CHOICES = json.loads((ROOT / "tests/data/reference-choices.json").read_text())
OPEN = replace(THREE, low=None, high=None, sd=[8, 15, 10])
OVERTIME = dras.Costs(overtime=1)


@st.composite
def problems(draw, max_slots):
    n, time = draw(st.integers(1, max_slots)), draw(st.sampled_from([1.0, 1e-3, 1e5]))
    visits = draw(testing.sd_moments(n, scale=time, caps=True))
    horizon = (np.sum(visits.mean) + np.sum(visits.sd) or time) * draw(st.integers(0, 20)) / 10
    return dras.Problem(horizon, draw(testing.costs(n)), visits, draw(testing.risks()))


def close(problem, value):
    rate = max(np.max(rate) for rate in vars(problem.costs).values())
    time = max(np.max(problem.ambiguity.mean) + np.max(problem.ambiguity.sd), problem.horizon)
    return pytest.approx(value, rel=3e-6, abs=1e-7 * rate * time)


def independent(problem, days, allowances=None):
    """The exhaustive LP on the durations of `days`, and on others that might be worse."""
    visits, n = problem.ambiguity, problem.n
    mean, sd, low, high = (
        np.broadcast_to(field, n) for field in (visits.mean, visits.sd, visits.low, visits.high)
    )
    others = mean + np.outer([0, -1, 1, 3] if n > 2 else [0, -3, -1, -0.3, 0.3, 1, 3, 10], sd)
    points = np.vstack([others, *(member.durations for member in days)]).clip(low, high)
    return exhaustive.optimum(problem.to_dict(), n, allowances, points.T)


def optimal(problem, *arguments, **options):
    result = dras.solve(problem, *arguments, **options)
    assert result.status == "optimal"
    assert dras.verify(problem, result).failures == ()
    return result


def assert_matches_the_exhaustive_lp(problem):
    result = optimal(problem)
    days = [witness.days for witness in result.certificate.witnesses]
    assert result.objective == close(problem, independent(problem, days))


@pytest.mark.parametrize("method", ["auto", "lazy", "iterative"])
@pytest.mark.parametrize(
    "case", [c for c in CHOICES if c["group"] == "sd"], ids=lambda c: c["name"]
)
def test_reference_optima_with_sd(case, method):
    result = optimal(dras.Problem.from_dict(case["problem"]), method)
    assert result.objective == pytest.approx(case["optimum"], rel=1e-4)


@pytest.mark.parametrize("sd", [0.5, 10, 90])
@pytest.mark.parametrize("horizon", [0, 10, 30, 45, 300])
def test_one_slot_is_scarfs_closed_form(horizon, sd):
    mean = 30
    if 2 * mean * horizon >= mean**2 + sd**2:
        overrun = (math.hypot(sd, horizon - mean) - (horizon - mean)) / 2
    else:  # The shorter of the two durations would be negative.
        overrun = mean - horizon * mean**2 / (mean**2 + sd**2)
    problem = dras.Problem(horizon, dras.Costs(idle=2, overtime=5), dras.Moments(mean, sd=sd))
    assert_solved(problem, dras.solve(problem), 7 * overrun + 2 * (horizon - mean))


@pytest.mark.parametrize("level", [0.5, 0.99, 0.9999])
def test_the_tail_of_one_slot_is_cantellis(level):
    problem = dras.Problem(0, OVERTIME, dras.Moments(30, sd=10), dras.CVaR(level))
    assert_solved(problem, dras.solve(problem), 30 + 10 * math.sqrt(level / (1 - level)))


@pytest.mark.slow
@given(problems(max_slots=2))
def test_sd_matches_the_exhaustive_lp(problem):
    assert_matches_the_exhaustive_lp(problem)


@pytest.mark.slow
@given(problems(max_slots=2))
def test_the_value_of_a_schedule_matches_the_exhaustive_lp(problem):
    equal = np.full(problem.n, problem.horizon / problem.n)
    result = dras.evaluate(problem, equal)
    assert dras.verify(problem, result).failures == ()
    assert result.objective == close(problem, independent(problem, [result.worst_case], equal))


@pytest.mark.slow
@given(problems(max_slots=4))
def test_every_method_proves_the_same_optimum(problem):
    expected = close(problem, optimal(problem).objective)
    for way in (["lazy"], ["lazy", "path"], ["iterative"]):
        assert optimal(problem, *way).objective == expected


@pytest.mark.slow
@given(testing.problems(paper_only=True, caps=True))
def test_an_sd_that_the_range_cannot_reach_changes_nothing(problem):
    visits = replace(problem.ambiguity, sd=np.max(problem.ambiguity.high))
    wide = replace(problem, ambiguity=visits)
    assert optimal(wide).objective == close(wide, dras.solve(problem).objective)


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.6)])
def test_an_sd_of_0_fixes_the_duration(risk):
    fixed = small(ambiguity=replace(THREE, low=THREE.mean, high=THREE.mean), risk=risk)
    problem = replace(fixed, ambiguity=replace(OPEN, sd=0))
    assert_solved(problem, dras.solve(problem), dras.solve(fixed).objective)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("show", "streak"), [([1, 0.5, 0.5], 1), ([0.7, 0.3, 0.9], 1), ([1, 0, 1], None)]
)
@pytest.mark.parametrize("horizon", [0, 90])
def test_patients_who_never_come_together_do_not_wait_together(show, streak, horizon):
    visits = replace(OPEN, show=show, max_consecutive_no_shows=streak, mean_given_show=True)
    problem = dras.Problem(horizon, dras.Costs(patient_wait=1), visits)
    assert_matches_the_exhaustive_lp(problem)
    assert dras.solve(problem).stats.rounds < 20


def test_the_worst_case_is_a_member_that_all_but_attains_the_value():
    result = dras.solve(dras.Problem(40, OVERTIME, dras.Moments(30, sd=10)))
    chances, durations = result.worst_case.probabilities, result.worst_case.durations[:, 0]
    assert chances @ durations == pytest.approx(30, rel=1e-12)
    assert chances @ (durations - 30) ** 2 <= 100 * (1 + 1e-12)
    assert chances @ np.maximum(durations - 40, 0) == pytest.approx(result.objective, rel=2.5e-7)


def test_the_gap_is_kept_and_a_wide_one_saves_rounds():
    problem = small(ambiguity=OPEN)
    exact, rough = optimal(problem, gap=0), optimal(problem, gap=0.01)
    assert exact.gap <= 1e-7 < rough.gap <= 0.01
    assert rough.bound <= exact.objective <= rough.objective
    assert rough.stats.rounds < exact.stats.rounds


@pytest.mark.slow
def test_a_limit_binds_or_is_shown_to_be_impossible():
    visits = replace(OPEN, mean_given_show=True)
    free, waits = small(ambiguity=visits), small(ambiguity=visits, costs=dras.Costs(wait=1))
    least = optimal(waits).objective
    cap = (least + dras.evaluate(waits, optimal(free).allowances).objective) / 2
    limited = replace(free, limits=[dras.Limit(waits.risk, waits.costs, cap)])
    assert optimal(limited).limits[0].value == pytest.approx(cap)
    assert_matches_the_exhaustive_lp(limited)
    impossible = replace(free, limits=[dras.Limit(waits.risk, waits.costs, 0.999 * least)])
    result = dras.solve(impossible)
    assert result.status == "infeasible" and dras.verify(impossible, result)
    assert result.limits[0].least == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize("way", [["auto"], ["lazy", "path"], ["iterative"]])
@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.5)])
def test_a_grid_gives_the_best_of_its_schedules(way, risk):
    problem = small(ambiguity=OPEN, risk=risk, step=30)
    best = min(dras.evaluate(problem, x).objective for x in grid_schedules(3, 120, 30))
    assert_solved(problem, dras.solve(problem, *way), best)


def test_a_stop_keeps_true_bounds():
    problem = standard(20)
    problem = replace(problem, ambiguity=replace(problem.ambiguity, high=None, sd=8))
    stopped = dras.solve(problem, time_limit=0)
    assert stopped.status == "time_limit" and dras.verify(problem, stopped)
    assert stopped.bound <= optimal(problem).objective < stopped.objective


@pytest.mark.slow
@pytest.mark.parametrize("given_show", [False, True])
@pytest.mark.parametrize("horizon", [60, 120])
def test_the_bounds_on_orders_and_rooms_hold_with_sd(given_show, horizon):
    mean, sd = np.array([30, 40, 15]), np.array([8, 20, 10])

    def visits(order):
        return dras.Moments(mean[order], sd=sd[order], show=0.7, mean_given_show=given_show)

    costs = dras.Costs(wait=1, idle=2, overtime=3)
    orders = map(list, itertools.permutations(range(3)))
    best = min(dras.solve(dras.Problem(horizon, costs, visits(o))).objective for o in orders)
    free = dras.Problem(horizon, costs, visits([0, 1, 2]), order="free")
    for method in ("auto", "lazy"):
        assert_solved(free, dras.solve(free, method), best)
    day = dras.solve_rooms(free.ambiguity, costs, [dras.Room(horizon, 0)])
    assert day.objective == pytest.approx(best) and day.bound <= best * (1 + 1e-6)


class BruteForce:
    def worst_outcomes(self, query):
        assert query.shows.shape[1] <= query.n + 2 or query.costs.patient_wait.any()
        days = list(itertools.product(range(query.shows.shape[1]), repeat=query.n))
        return days[query.value(days).argmax()]


@pytest.mark.slow
@pytest.mark.parametrize("oracle", [BruteForce(), "enumerate"])
@pytest.mark.parametrize("method", ["lazy", "iterative"])
@pytest.mark.parametrize("costs", [COSTS, replace(COSTS, patient_wait=[1, 2, 5])])
def test_an_oracle_for_finite_queries_serves_sd(oracle, method, costs):
    problem = small(ambiguity=OPEN, costs=costs, horizon=150)
    assert_solved(problem, dras.solve(problem, method, oracle), optimal(problem).objective)


@pytest.mark.parametrize(
    ("way", "visits", "patient_wait", "remedy"),
    [
        ({"method": "compact"}, OPEN, 0, {"method": "auto"}),
        ({"method": "hull"}, OPEN, 0, {"method": "auto"}),
        ({"oracle": "milp"}, OPEN, 0, {"oracle": "path"}),
        ({"oracle": BruteForce()}, replace(OPEN, show=0.5), 1, {"oracle": "path"}),
        ({"oracle": BruteForce()}, dras.Moments(9, sd=3), 1.5 ** np.arange(13), {"oracle": "path"}),
    ],
)
def test_what_cannot_handle_sd_names_what_can(way, visits, patient_wait, remedy):
    problem = small(ambiguity=visits, costs=replace(COSTS, patient_wait=patient_wait))
    [(kind, name)] = remedy.items()
    with pytest.raises(dras.InputError, match=f"sd.*use {kind} '{name}'"):
        dras.solve(problem, **way)
    optimal(problem, **remedy)
