"""Other solvers on the same problems. Each returns its value, or None if time ran out."""

from __future__ import annotations

import itertools
import math
import time
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import csr_array

import scip_dras as dras
from benchmarks.cone import cone_optimum
from scip_dras.ambiguity import sized
from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import rates_of


def compact_lp(problem: dras.Problem, time_limit: float) -> float | None:
    """The longest-path LP for a mean and a range, written from the model and not from the engine.

    Slot i in an interval that ends at j has a potential per streak of no-shows before it; j = n is
    overtime. The better end of its range is a column of its own, which all streaks share.
    """
    n, rates, moments = problem.n, rates_of(problem.costs, problem.n), problem.ambiguity
    mean, _, low, high, show = sized(moments, n).profile()
    streaks = (
        1 if moments.max_consecutive_no_shows is None else moments.max_consecutive_no_shows + 1
    )
    i, j = np.triu_indices(n, m=n + 1)
    waits = np.cumsum(rates.wait)
    slope = np.append(-rates.idle, rates.overtime)[j] + waits[np.minimum(j, n - 1)] - waits[i]
    ends = np.cumsum([n, n, n, n, n * streaks, len(i), len(i) * streaks])
    x, rho, gamma, absent, start, present, inside = np.split(np.arange(ends[-1]), ends[:-1])
    start, inside = start.reshape(n, streaks), inside.reshape(-1, streaks)
    # Arcs are listed by slot and then by end, so (i + 1, j) lies n - i arcs further on.
    within = inside[np.minimum(np.arange(len(i)) + n - i, len(i) - 1)]
    onward = np.where((i == j)[:, None], start[np.minimum(i + 1, n - 1)], within)
    onward[i == n - 1] = NO_COLUMN

    rows = [Rows.of((absent, 1), (rho, s)) for s in (low, high)]
    rows += [
        Rows.of((present, 1), (rho[i], s[i]), (gamma[i], 1), lower=s[i] * slope)
        for s in (low, high)
    ]
    for streak in range(streaks):
        here = (inside[:, streak], 1), (x[i], slope)
        rows.append(Rows.of((start[i, streak], 1), (inside[:, streak], -1)))
        rows.append(Rows.of(*here, (present, -1), (onward[:, 0], -1)))
        if (after := 0 if moments.max_consecutive_no_shows is None else streak + 1) < streaks:
            rows.append(Rows.of(*here, (absent[i], -1), (onward[:, after], -1)))
    objective, lower = np.zeros(ends[-1]), np.full(ends[-1], -np.inf)
    objective[rho], objective[gamma], objective[start[0, 0]], lower[x] = mean, show, 1, 0
    return _highs(objective, Rows.stack(rows), lower, x, problem.horizon, time_limit)


def scenario_lp(problem: dras.Problem, time_limit: float) -> float | None:
    """The sample average as one LP, with a backlog per day and slot.

    It ignores the problem's radius and step.
    """
    assert isinstance(problem.ambiguity, dras.Wasserstein)
    n, rates = problem.n, rates_of(problem.costs, problem.n)
    days = np.asarray(problem.ambiguity.samples)
    x, backlog = np.arange(n), n + np.arange(days.size).reshape(days.shape)
    before = np.column_stack([np.full(len(days), NO_COLUMN), backlog[:, :-1]])
    rows = Rows.of(
        (backlog.ravel(), 1), (before.ravel(), -1), (np.tile(x, len(days)), 1), lower=days.ravel()
    )
    # A slot's idle time is its row's slack.
    per_backlog = np.append(rates.wait[1:] - rates.idle[1:], rates.overtime) + rates.idle
    objective = np.append(rates.idle, np.tile(per_backlog, len(days)) / len(days))
    value = _highs(objective, rows, np.zeros(len(objective)), x, problem.horizon, time_limit)
    return None if value is None else value - float(rates.idle @ days.mean(axis=0))


def _highs(
    objective: Floats, rows: Rows, lower: ArrayLike, x: Ints, horizon: float, time_limit: float
) -> float | None:
    """Minimise with HiGHS, with the allowances `x` summing to the horizon. None on a time-out."""
    width = len(objective)
    solution = linprog(
        objective,
        csr_array((-rows.value, (rows.row, rows.column)), (len(rows), width)),
        -rows.lower,
        csr_array((np.ones(len(x)), (0 * x, x)), (1, width)),
        [horizon],
        np.column_stack([lower, np.full(width, np.inf)]),
        method="highs-ipm",
        options={"time_limit": time_limit},
    )
    if solution.status > 1:
        raise RuntimeError(f"HiGHS failed: {solution.message}")
    return None if solution.status else float(solution.fun)


def all_orders(problem: dras.Problem, time_limit: float) -> float | None:
    """A solve for each permutation."""
    least, deadline = math.inf, time.perf_counter() + time_limit
    for order in itertools.permutations(range(problem.n)):
        if time.perf_counter() > deadline:
            return None
        least = min(least, dras.solve(replace(problem.in_order(order), order="fixed")).objective)
    return least


def rsome(problem: dras.Problem, time_limit: float) -> float | None:
    """An upper bound: waits and idle times are affine in (q, s, q s) on their convex hull.

    RSOME's SciPy interface takes no time limit, so only the runner's deadline stops it.
    """
    from rsome import E, dro

    n, rates = problem.n, rates_of(problem.costs, problem.n)
    mean, _, low, high, rate = sized(problem.ambiguity, n).profile()
    window = sized(problem.ambiguity, n).patterns.window
    model = dro.Model()
    q, s, work = model.rvar(n), model.rvar(n), model.rvar(n)
    support = [q >= 0, q <= 1, work >= low * q, work <= high * q]
    support += [s - work >= low * (1 - q), s - work <= high * (1 - q)]
    support += [q[i : i + window].sum() >= 1 for i in range(n - window + 1)]
    ambiguity = model.ambiguity()
    ambiguity.suppset(*support)
    ambiguity.exptset(E(q) == rate, E(s) == mean)

    x, backlog = model.dvar(n), model.dvar(n)
    for variable in (q, s, work):
        backlog.adapt(variable)
    before = np.eye(n, k=-1) @ backlog
    idle = backlog - before - work + x
    cost = rates.wait @ before + rates.idle @ idle + rates.overtime * backlog[n - 1]
    model.minsup(E(cost), ambiguity)
    model.st(x >= 0, x.sum() == problem.horizon, backlog >= 0, idle >= 0)
    model.solve(display=False)
    return float(model.get())


PEERS = {
    "highs": compact_lp,
    "scenario LP": scenario_lp,
    "all orders": all_orders,
    "rsome": rsome,
    "cone": lambda problem, time_limit: cone_optimum(problem),
}
