"""The best timetable under an assumed distribution."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import scip_dras as dras
from scip_dras.planning.rivals import assumption
from tests.helpers import small

VISITS = dras.Moments([30, 40, 35], sd=[10, 20, 0], show=0.8)
PROBLEM = small(ambiguity=VISITS)


def exponential_cost(allowances):
    """The exact waiting, plus idling between visits of mean 1, from the queue's length."""
    n, total = len(allowances), 0.0
    ahead = np.eye(n + 1)[0]
    for x in allowances[:-1]:
        present, before = np.roll(ahead, 1), ahead @ np.arange(n + 1)
        ahead = np.array(
            [present @ stats.poisson.pmf(np.arange(n + 1) - k, x) for k in range(n + 1)]
        )
        ahead[0] = 1 - ahead[1:].sum()
        wait = ahead @ np.arange(n + 1)
        total += wait + (wait - before - 1 + x)
    return total


def test_ten_exponential_visits_cost_the_published_optimum():
    """4.6935 is from the notebook of github.com/Roshanmahes/Appointment-Scheduling."""
    costs = dras.Costs(wait=0.5, idle=[0.5] * 9 + [0])
    both = dras.assume(dras.Problem(30, costs, dras.Moments(1, sd=1)), "gamma")
    assert 4.6934 <= exponential_cost(both.assumed.allowances) / 2 <= 4.6935 * 1.005
    assert both.cost_if_assumed["assumed"] == pytest.approx(4.6935, rel=0.005)
    robust = exponential_cost(both.robust.allowances) / 2
    assert both.cost_if_assumed["robust"] == pytest.approx(robust, rel=0.005)
    assert 0 < both.sampling_error <= 0.005


@pytest.mark.parametrize(
    ("shape", "law"),
    [
        ("lognormal", stats.lognorm(np.sqrt(np.log(1.25)), scale=30 / np.sqrt(1.25))),
        ("gamma", stats.gamma(4, scale=7.5)),
    ],
)
def test_the_tail_of_one_visit_is_that_of_its_distribution(shape, law):
    visit = dras.Moments(30, sd=15, show=0.5)
    both = dras.assume(dras.Problem(0, dras.Costs(overtime=1), visit, dras.CVaR(0.95)), shape)
    expected = law.expect(lb=law.ppf(0.9), conditional=True)
    assert both.cost_if_assumed["assumed"] == pytest.approx(expected, rel=0.005)


@pytest.mark.slow
def test_each_timetable_wins_under_its_own_view():
    both = dras.assume(PROBLEM)
    assert both.cost_if_assumed["assumed"] < both.cost_if_assumed["robust"]
    assert both.worst_case_cost["robust"] < both.worst_case_cost["assumed"]
    assert both.worst_case_cost["robust"] == pytest.approx(dras.solve(PROBLEM).objective)
    assert both.cost_if_assumed["robust"] < both.worst_case_cost["robust"]


@pytest.mark.slow
def test_the_seed_decides_the_draws():
    first, again, other = (dras.assume(PROBLEM, "gamma", seed=seed) for seed in (1, 1, 2))
    assert first.cost_if_assumed == again.cost_if_assumed != other.cost_if_assumed


@pytest.mark.slow
def test_too_few_days_are_doubled_until_they_do(monkeypatch):
    costs = dras.Costs(wait=0.5, idle=[0.5] * 9 + [0])
    monkeypatch.setattr(assumption, "FIRST_DAYS", 20)
    monkeypatch.setattr(assumption, "FIRST_TAIL_DAYS", 20)
    both = dras.assume(dras.Problem(30, costs, dras.Moments(1, sd=1)), "gamma")
    assert exponential_cost(both.assumed.allowances) / 2 <= 4.6935 * 1.005


def test_it_warns_if_the_days_that_fit_are_too_few(monkeypatch):
    monkeypatch.setattr(assumption, "MAX_TEST_DAYS", 200_000)
    rare = dras.Problem(90, dras.Costs(overtime=1), dras.Moments(30, sd=15))
    with pytest.warns(UserWarning, match="sampling may cost"):
        assert dras.assume(rare).sampling_error > 0.005


def test_the_grid_and_limits_apply_to_each_view():
    """No schedule keeps this overtime in the worst case."""
    limit = dras.Limit(dras.Expectation(), dras.Costs(overtime=1), 8)
    both = dras.assume(replace(PROBLEM, step=10, limits=[limit]))
    assert both.robust.status == "infeasible"
    assert both.assumed.limits[0].met and not (both.assumed.arrivals % 10).any()
    assert list(both.cost_if_assumed) == list(both.worst_case_cost) == ["assumed"]


@pytest.mark.slow
def test_a_time_limit_stops_each_solve():
    both = dras.assume(PROBLEM, time_limit=0)
    assert both.assumed.status == both.robust.status == "time_limit"


def test_bad_input_is_named():
    with pytest.raises(dras.InputError, match="needs standard deviations"):
        dras.assume(small())
    with pytest.raises(dras.InputError, match="lognormal, gamma"):
        dras.assume(PROBLEM, "normal")


@pytest.mark.slow
def test_each_timetable_is_scored_in_its_own_order():
    visits, costs = dras.Moments([40, 20], sd=[20, 0]), dras.Costs(wait=[1, 3], overtime=1)
    both = dras.assume(problem := dras.Problem(60, costs, visits, order="free"))
    assert both.assumed.order.tolist() == both.robust.order.tolist() == [1, 0]
    assert both.worst_case_cost["robust"] == pytest.approx(both.robust.objective)
    placed = dras.assume(problem.in_order([1, 0]))
    assert both.cost_if_assumed == pytest.approx(placed.cost_if_assumed, rel=0.01)


@pytest.mark.slow
def test_progress_is_reported():
    seen = []
    both = dras.assume(PROBLEM, progress=seen.append)
    assert max(point.bound for point in seen) == pytest.approx(both.robust.objective, rel=1e-3)
