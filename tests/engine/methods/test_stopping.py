import signal
from dataclasses import replace

import numpy as np
import pytest

import scip_dras as dras
from scip_dras.engine.linear.scip import ManagedModel
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.stopping import Deadline
from scip_dras.model.breaks import Break
from scip_dras.reductions import break_places as breaks
from tests.helpers import COSTS, small, standard

HARD = replace(standard(20), costs=dras.Costs(patient_wait=1, idle=0.5, overtime=10))


def assert_honest(problem, result, status):
    assert result.status == status
    assert result.objective == pytest.approx(dras.evaluate(problem, result.allowances).objective)
    assert result.bound <= dras.solve(problem).objective * (1 + 1e-6)
    assert dras.verify(problem, result).failures == ()


@pytest.mark.parametrize("method", ["arcs", "lazy", "iterative", "compact", "hull"])
def test_no_time_at_all_still_gives_a_schedule_with_its_true_value(method):
    assert_honest(small(), dras.solve(small(), method, time_limit=0), "time_limit")


@pytest.mark.parametrize("method", ["auto", "iterative", "compact"])
def test_no_time_on_a_grid(method):
    problem = small(step=7)
    assert_honest(problem, dras.solve(problem, method, time_limit=0), "time_limit")


def test_a_schedule_that_breaks_a_limit_is_never_returned():
    problem = small(limits=[dras.Limit(dras.Expectation(), dras.Costs(wait=1), 1)])
    result = dras.solve(problem, time_limit=0)
    assert (result.status, result.allowances) == ("time_limit", None)


@pytest.mark.parametrize(
    ("problem", "pair"),
    [
        (HARD, ["arcs"]),
        (HARD, ["lazy", "path"]),
        (HARD, ["iterative"]),
        (standard(8), ["lazy", "milp"]),
        (replace(standard(12), step=5), ["auto"]),
        (replace(standard(12), step=5), ["compact"]),
    ],
)
def test_ctrl_c(problem, pair, capfd):
    calls = []

    def press(progress):
        calls.append(progress)
        if len(calls) == 3:
            signal.raise_signal(signal.SIGINT)

    assert_honest(problem, dras.solve(problem, *pair, progress=press), "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("problem", [HARD, replace(standard(12), step=5)])
def test_a_second_ctrl_c_leaves_a_bound_that_says_so(problem):
    calls = []

    def press_twice(progress):
        calls.append(progress)
        if len(calls) == 3:
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)

    result = dras.solve(problem, progress=press_twice)
    assert (result.status, "upper bound" in result.message) == ("interrupted", True)
    exact = dras.evaluate(problem, result.allowances).objective
    assert result.bound <= exact <= result.objective * (1 + 1e-9) < float("inf")


def test_a_second_ctrl_c_returns_no_rounding_that_breaks_a_limit():
    """The limit can be met without the grid, but by no schedule on it."""
    waiting = dras.Costs(wait=1)
    loose, on_grid = (dras.solve(small(horizon=80, costs=waiting, step=s)) for s in (None, 35))
    limit = dras.Limit(dras.Expectation(), waiting, (loose.objective + on_grid.objective) / 2)

    def press_twice(progress):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    result = dras.solve(small(horizon=80, step=35, limits=[limit]), progress=press_twice)
    assert (result.status, result.allowances) == ("interrupted", None)


def test_progress_on_a_grid_reports_only_values_of_grid_schedules():
    result = dras.solve(replace(standard(12), step=5))
    for point in result.stats.history:
        assert point.bound <= result.objective * (1 + 1e-6)
        assert point.objective >= result.objective * (1 - 1e-6)


class FailsLater:
    def __init__(self, error):
        self.error, self.calls = error, 0

    def worst_outcomes(self, query):
        self.calls += 1
        if self.calls > 3:
            raise self.error
        return PathOracle().worst_outcomes(query)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["lazy", "iterative"])
@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, "interrupted"), (TimeoutError, "time_limit")]
)
def test_an_unfinished_oracle_is_a_stop(method, error, status):
    assert_honest(HARD, dras.solve(HARD, method, FailsLater(error), time_limit=1000), status)


@pytest.mark.parametrize("method", ["lazy", "iterative"])
@pytest.mark.parametrize("step", [None, 5])
def test_an_oracles_own_error_reaches_the_caller(method, step):
    with pytest.raises(ZeroDivisionError):
        dras.solve(replace(HARD, step=step), method, FailsLater(ZeroDivisionError()))


def many_tied_lengths():
    """Its pinned times come from a timetable that keeps the rules, but one is hard to find."""
    rng, n = np.random.default_rng(1), 250
    names = rng.integers(0, 40, n)
    *times, end = np.append(0, np.cumsum(rng.integers(1, 20, 40)[names])) * 1.0
    pinned = np.arange(n) % 15 == 0
    rules = dras.Rules(np.where(pinned, times, 0), np.where(pinned, times, end + 100), 1, True)
    stated = {"step": 1, "names": list(map(str, names)), "rules": rules}
    return small(horizon=end + 100, ambiguity=dras.Moments(10, 5, 20), **stated)


@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
def test_the_search_for_a_first_timetable_can_be_stopped(status, monkeypatch):
    monkeypatch.setattr("scip_dras.engine.stopping.FIRST_SCHEDULE_GRACE", 0.2)
    problem, optimize = many_tied_lengths(), ManagedModel.optimize

    def press(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return optimize(*arguments, **options)

    if status == "interrupted":
        monkeypatch.setattr(ManagedModel, "optimize", press)
    result = dras.solve(problem, time_limit=0.2 if status == "time_limit" else None)
    assert (result.status, result.allowances) == (status, None)
    assert result.message == "stopped before any timetable kept the rules"
    assert dras.verify(problem, result).failures == ()


def test_placing_breaks_among_tied_lengths_keeps_the_time_limit(monkeypatch):
    """No place keeps the rules, and there are thousands to try."""
    monkeypatch.setattr("scip_dras.engine.stopping.FIRST_SCHEDULE_GRACE", 0.0)
    tried, has_schedule = [], breaks.has_schedule
    monkeypatch.setattr(breaks, "has_schedule", lambda a: tried.append(a) or has_schedule(a))
    rules, pauses = dras.Rules(None, 150, 1, True), [(115, 10), (260, 30), (425, 10)]
    problem = dras.Problem(560, COSTS, dras.Moments(12, 5, 30), step=5, slots=40, rules=rules)
    with (deadline := Deadline(0)).in_force():
        breaks.draft_with_breaks(problem, [Break(*pause) for pause in pauses], 1e-3, deadline)
    assert 0 < len(tried) < 10
