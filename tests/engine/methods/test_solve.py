import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
from tests import exhaustive
from tests.helpers import COSTS, assert_solved, grid_schedules, reference, small, standard

METHODS = ["auto", "arcs", "lazy", "iterative", "compact", "hull"]
OVERTIME, WAITING = dras.Costs(overtime=1), dras.Costs(wait=1)


@pytest.mark.parametrize("method", METHODS)
def test_one_slot_by_hand(method, capfd):
    # Half the days take 10 and idle for 10; the others take 30 and run over by 10.
    problem = dras.Problem(20, COSTS, dras.Moments([20], [10], [30]))
    result = dras.solve(problem, method)
    assert_solved(problem, result, 52.5)
    assert vars(result.split) == pytest.approx({"waiting": 0, "idling": 2.5, "overtime": 50})
    assert capfd.readouterr() == ("", "")


def test_certain_durations_cost_nothing():
    problem = dras.Problem(60, COSTS, dras.Moments([10, 20, 30], [10, 20, 30], [10, 20, 30]))
    result = dras.solve(problem)
    assert_solved(problem, result, 0)
    assert result.arrivals == pytest.approx([0, 10, 30])


@pytest.mark.parametrize("method", ["auto", "lazy", "iterative", "compact"])
@pytest.mark.parametrize("duration", [0, 1e-7, 1e-3])
def test_a_horizon_that_dwarfs_the_durations(method, duration):
    costs = dras.Costs(wait=0.01, patient_wait=1.46, idle=1.74, overtime=0.34)
    problem = dras.Problem(0.75, costs, dras.Moments([duration] * 3, 0, 2 * duration, 1, 0))
    idling = 1.74 * (0.75 - 3 * duration)
    assert_solved(problem, dras.solve(problem, method), idling)
    assert dras.evaluate(problem, [0.25] * 3).objective == pytest.approx(idling)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "lazy", "iterative"])
@pytest.mark.parametrize("overtime", [1e6, 1e9, 1e12])
def test_one_huge_rate_does_not_hide_the_others(method, overtime):
    """There is time enough to avoid all overtime, so its rate does not matter."""
    roomy = replace(standard(10), horizon=1.4 * standard(10).horizon)
    problem = replace(roomy, costs=replace(COSTS, overtime=overtime))
    if (method, overtime) in {("lazy", 1e12), ("iterative", 1e12)}:
        with pytest.raises(dras.SolverError, match="differ too much in size"):
            dras.solve(problem, method)
    else:
        result = dras.solve(problem, method)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(dras.solve(roomy).objective, rel=5e-6)


def test_windows_that_sum_to_one_only_up_to_rounding():
    ambiguity = dras.Moments(30, 20, 40, [0.7, 0.2, 0.1] * 3, max_consecutive_no_shows=2)
    problem = dras.Problem(100, COSTS, ambiguity, dras.CVaR(0.5))
    result = dras.solve(problem)
    assert dras.verify(problem, result)
    assert (result.worst_case.shows.sum(axis=1) == 3).all()


@pytest.mark.parametrize(("time", "money"), [(60, 100), (1 / 60, 1e-3), (1e5, 1e5), (1e-9, 1e12)])
@pytest.mark.parametrize("method", ["auto", "lazy"])
def test_units_give_the_same_schedule(time, money, method):
    problem = standard(12)
    old = problem.ambiguity
    times = {name: time * np.array(getattr(old, name)) for name in ("mean", "low", "high")}
    costs = dras.Costs(wait=money, idle=0.5 * money, overtime=10 * money)
    converted = dras.solve(
        dras.Problem(time * problem.horizon, costs, replace(old, **times)), method
    )
    assert converted.allowances / time == pytest.approx(
        dras.solve(problem, method).allowances, abs=1e-6
    )


@pytest.mark.parametrize("method", ["auto", "lazy", "iterative"])
def test_a_loose_gap_still_reports_the_true_value(method):
    problem = replace(standard(15), costs=dras.Costs(patient_wait=1, idle=0.5, overtime=2))
    result = dras.solve(problem, method, "auto" if method == "auto" else "path", gap=0.3)
    assert result.status == "optimal"
    assert result.gap <= 0.3
    assert result.bound <= dras.solve(problem).objective * (1 + 1e-9)
    assert result.objective == pytest.approx(dras.evaluate(problem, result.allowances).objective)
    assert dras.verify(problem, result)


@pytest.mark.slow
@pytest.mark.parametrize("step", [10, 25, 500])
@pytest.mark.parametrize(
    "pair",
    [["auto"], ["lazy", "milp"], ["lazy", "enumerate"], ["iterative"], ["compact"], ["hull"]],
)
def test_a_grid_matches_brute_force(step, pair):
    problem = small(horizon=93.5, step=step)
    best = min(dras.evaluate(problem, x).objective for x in grid_schedules(3, 93.5, step))
    result = dras.solve(problem, *pair)
    assert_solved(problem, result, best)
    assert (result.arrivals % step == 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "iterative", "compact"])
@pytest.mark.parametrize("at_most", [3, 10, 25])
def test_a_grid_with_a_limit_matches_brute_force(method, at_most):
    problem = small(horizon=80, step=15, limits=[dras.Limit(dras.CVaR(0.5), WAITING, at_most + 10)])
    values = [dras.evaluate(problem, x) for x in grid_schedules(3, 80, 15)]
    feasible = [value.objective for value in values if value.limits[0].met]
    result = dras.solve(problem, method)
    if feasible:
        assert_solved(problem, result, min(feasible))
    else:
        assert result.status == "infeasible"
        assert result.limits[0].least == pytest.approx(min(v.limits[0].value for v in values))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "iterative", "compact", "hull"])
@pytest.mark.parametrize("width", [0.08, 0.09, 0.15, 10])
def test_presolving_leaves_the_free_prices_alone(method, width):
    """Windows that sum to exactly 1 give the prices a ray of equal cost."""
    ambiguity = dras.Moments([0.01 + width * 0.001] * 3, 0.01, 0.01 + width, 0.5, 1)
    horizon = np.sum([0.01 + width] * 3) * 1.5 * 0.5
    problem = dras.Problem(
        horizon, dras.Costs(wait=1, idle=1, overtime=1), ambiguity, dras.CVaR(0.9), step=horizon
    )
    best = min(dras.evaluate(problem, x).objective for x in horizon * np.eye(3))
    assert_solved(problem, dras.solve(problem, method), best)


def test_a_horizon_that_is_a_multiple_only_up_to_rounding():
    problem = dras.Problem(0.3, WAITING, dras.Moments([0.3, 0.3], 0.3, 0.3), step=0.1)
    assert_solved(problem, dras.solve(problem), 0)


def test_a_larger_grid_agrees_with_the_compact_milp():
    problem = replace(standard(12), step=5)
    assert_solved(problem, dras.solve(problem), dras.solve(problem, "compact").objective)


@pytest.mark.parametrize("method", METHODS)
def test_the_least_value_is_reported_and_can_be_used_as_the_limit(method):
    problem, _ = reference("limit-2")
    refused = dras.solve(problem, method)
    least = refused.limits[0].least
    assert refused.allowances is None
    assert f"{least:.9g}" in refused.message
    result = dras.solve(
        replace(problem, limits=[replace(problem.limits[0], at_most=least)]), method
    )
    assert result.status == "optimal"
    assert result.limits[0].value == pytest.approx(least)


@pytest.mark.parametrize("method", ["arcs", "lazy", "iterative", "compact"])
def test_an_infeasible_master_on_which_the_lp_solver_gives_no_ray(method):
    ambiguity = dras.Moments([10.005, 20, 15], 10, [10.01, 30, 20], [0.5, 0, 0.001])
    costs = dras.Costs(wait=0.27, patient_wait=1.01, idle=0.01, overtime=2.65)
    limit = dras.Limit(dras.Expectation(), costs, 0.2803051500000344)
    problem = dras.Problem(
        45.0075, dras.Costs(wait=1, idle=1, overtime=0.5), ambiguity, limits=[limit]
    )
    assert dras.solve(problem, method).status == "infeasible"


@pytest.mark.parametrize("method", ["lazy", "iterative", "compact"])
def test_tiny_show_rates_stay_within_scips_dual_tolerance(method):
    ambiguity = dras.Moments([15] * 3, 10, 20, 0.002, deviation=2.5)
    limit = dras.Limit(
        dras.Expectation(), dras.Costs(wait=1, idle=[1, 1, 0.01], overtime=1), 17.4717074333
    )
    problem = dras.Problem(45, dras.Costs(wait=1, idle=1, overtime=1), ambiguity, limits=[limit])
    assert_solved(problem, dras.solve(problem, method), exhaustive.optimum(problem.to_dict(), 3))


@pytest.mark.parametrize("method", ["auto", "iterative", "compact"])
def test_a_grid_schedule_exactly_on_a_limit_is_found(method):
    least = dras.solve(small(costs=WAITING, step=15, horizon=80))
    problem = small(
        step=15, horizon=80, limits=[dras.Limit(dras.Expectation(), WAITING, least.objective)]
    )
    assert_solved(
        problem, dras.solve(problem, method), dras.evaluate(problem, least.allowances).objective
    )


def test_limits_that_conflict_only_together():
    limits = []
    for costs in (OVERTIME, WAITING):
        least = dras.solve(small(costs=costs)).objective
        limits.append(dras.Limit(dras.Expectation(), costs, least + 0.01))
    problem = small(limits=limits)
    result = dras.solve(problem)
    assert (result.status, result.conflict) == ("infeasible", (1, 2))
    assert "while keeping limit 1" in result.message
    assert dras.verify(problem, result)


def test_a_limit_that_does_not_bind_shows_its_true_value():
    result = dras.solve(small(limits=[dras.Limit(dras.CVaR(0.9), OVERTIME, 1000)]))
    alone = dras.evaluate(small(risk=dras.CVaR(0.9), costs=OVERTIME), result.allowances)
    assert result.limits[0].value == pytest.approx(alone.objective)


def test_radius_zero_is_the_sample_average():
    days = [[10, 0, 30], [25, 20, 0], [15, 30, 20]]
    problem = dras.Problem(50, COSTS, dras.Wasserstein(days, 0, 5, 40))
    result = dras.solve(problem)
    assert result.objective == pytest.approx(dras.simulate(problem, result.allowances).cost.mean)


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (small(), {"method": "lazzy"}, "did you mean 'lazy'"),
        (small(), {"oracle": object()}, "worst_outcomes"),
        (small(), {"gap": -1}, "gap"),
        (small(), {"gap": 5}, "fraction"),
        (small(), {"time_limit": float("nan")}, "time_limit"),
        (small(), {"method": "compact", "oracle": "milp"}, "use method 'lazy'"),
        (small(step=5), {"method": "arcs"}, "use method 'auto'"),
        (standard(11), {"method": "lazy", "oracle": "enumerate"}, "at most 10 slots"),
        (standard(51), {"method": "iterative", "oracle": "milp"}, "at most 50 slots"),
        (standard(400), {"method": "compact"}, "use method 'auto'"),
        ({"horizon": 1}, {}, "from_dict"),
    ],
)
def test_refusals(problem, arguments, message):
    with pytest.raises(dras.InputError, match=message):
        dras.solve(problem, **arguments)


@pytest.mark.parametrize(
    ("allowances", "message"),
    [
        ([60, 60], "2 allowances"),
        ([40, 40, 30], "sum to 110"),
        ([70, -10, 60], "slot 2"),
        (40, "list"),
    ],
)
def test_evaluate_refuses(allowances, message):
    with pytest.raises(dras.InputError, match=message):
        dras.evaluate(small(), allowances)


def test_statistics_and_progress():
    seen = []
    result = dras.solve(small(), "iterative", progress=seen.append)
    stats = result.stats
    assert stats.rounds == stats.oracle_calls == stats.cuts + 1 == len(seen)
    assert 0 < stats.master_time + stats.oracle_time < stats.total_time
    assert [point.bound for point in seen] == sorted(point.bound for point in seen)
    assert stats.history[-1][1:] == (result.bound, result.objective)
    assert pickle.loads(pickle.dumps(result)).objective == result.objective


def test_an_evaluations_history_is_in_the_users_units():
    result = dras.evaluate(small(), [40, 40, 40])
    assert result.stats.history[-1].objective == pytest.approx(result.objective)


def test_threads_share_a_problem_and_an_oracle():
    oracle, expected = dras.MilpOracle(), dras.solve(small()).objective
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: dras.solve(small(), "lazy", oracle), range(3)))
    assert [result.objective for result in results] == pytest.approx([expected] * 3)
