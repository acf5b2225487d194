"""Other solvers on the same problems. Each returns its value, or None if time ran out."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import csr_array

import scip_dras as dras
from scip_dras.ambiguity import sized
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.arcs import all_arcs
from scip_dras.engine.master.master import Master
from scip_dras.engine.master.network import Network
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import scale
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.costs import rates_of


class _Highs:
    """A `Solver` that hands its LP to HiGHS's interior-point method."""

    def __init__(self) -> None:
        self._bounds: list[tuple[float, float]] = []
        self._rows: list[Rows] = []

    def add_columns(
        self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        self._bounds += zip(
            np.broadcast_to(lower, count), np.broadcast_to(upper, count), strict=True
        )
        return np.arange(len(self._bounds) - count, len(self._bounds))

    def add_rows(self, rows: Rows) -> Ints:
        start = sum(map(len, self._rows))
        self._rows.append(rows)
        return np.arange(start, start + len(rows))

    def minimise(self, columns: Ints, values: Floats) -> None:
        self._objective = columns, values

    def solve(self, monitor: Monitor) -> tuple[float, Floats] | None:
        rows = Rows.stack(self._rows)
        matrix = csr_array((rows.value, (rows.row, rows.column)), (len(rows), len(self._bounds)))
        objective = np.bincount(*self._objective, minlength=len(self._bounds))
        equal = rows.lower == rows.upper
        found = linprog(
            objective, -matrix[~equal], -rows.lower[~equal], matrix[equal], rows.lower[equal],
            self._bounds, method="highs-ipm", options={"time_limit": monitor.deadline.time_left()},
        )  # fmt: skip
        return (found.fun, found.x) if found.status == 0 else None


def highs(problem: dras.Problem, time_limit: float) -> float | None:
    """The very rows of `method="compact"`."""
    instance, program = scale(problem), _Highs()
    Network(Master(program, instance, floor=False).duals[0]).add(all_arcs(instance.terms[0]))
    found = program.solve(Monitor(Deadline(time_limit)))
    return found[0] * instance.terms[0].units.value if found else None


def rsome(problem: dras.Problem, time_limit: float) -> float | None:
    """An upper bound: waits and idle times are affine in (q, s, q s) on their convex hull.

    RSOME's SciPy interface takes no time limit, so only the runner's deadline stops it.
    """
    from rsome import E, dro

    n, rates = problem.n, rates_of(problem.costs, problem.n)
    mean, _, low, high, rate = sized(problem.ambiguity, n).profile()
    window = sized(problem.ambiguity, n).window
    model = dro.Model()
    q, s, work = model.rvar(n), model.rvar(n), model.rvar(n)
    support = [q >= 0, q <= 1, work >= low * q, work <= high * q]
    support += [s - work >= low * (1 - q), s - work <= high * (1 - q)]
    support += [q[i : i + window].sum() >= 1 for i in range(n - window + 1)]
    known = model.ambiguity()
    known.suppset(*support)
    known.exptset(E(q) == rate, E(s) == mean)

    x, backlog = model.dvar(n), model.dvar(n)
    for variable in (q, s, work):
        backlog.adapt(variable)
    before = np.eye(n, k=-1) @ backlog
    idle = backlog - before - work + x
    cost = rates.wait @ before + rates.idle @ idle + rates.overtime * backlog[n - 1]
    model.minsup(E(cost), known)
    model.st(x >= 0, x.sum() == problem.horizon, backlog >= 0, idle >= 0)
    model.solve(display=False)
    return float(model.get())


PEERS = {"highs": highs, "rsome": rsome}
