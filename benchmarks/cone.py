"""The worst case from means and standard deviations as a second-order cone program, on Clarabel.

Mak, Rong and Zhang (Management Science, 2015) showed that the case without no-shows is one. Here
the intervals are joined by potentials, which keeps the matrix at O(n²) entries.
"""

from __future__ import annotations

import clarabel
import numpy as np
from scipy.sparse import csc_array

import scip_dras as dras
from scip_dras.ambiguity import sized
from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.model.costs import rates_of


def cone_optimum(problem: dras.Problem) -> float:
    """The least expected cost, if all patients come and durations have no `high`."""
    n, profile = problem.n, sized(problem.ambiguity, problem.n).profile()
    unit = profile.mean.mean()
    mean, sd, below = profile.mean / unit, profile.sd / unit, (profile.mean - profile.low) / unit
    slot, end = np.triu_indices(n, m=n + 1)
    slope = interval_slopes(rates_of(problem.costs, n))[slot, end]
    sizes = np.cumsum([n, n, n, n, len(slot), len(slot)])
    x, rho, kappa, start, inside, tau = np.split(np.arange(sizes[-1]), sizes[:-1])

    # An arc leads on within its interval, to the start of the next one, or out of the session.
    position = np.zeros((n + 1, n + 1), dtype=np.int64)
    position[slot, end] = inside
    onward = np.where(slot == end, np.append(start, 0)[slot + 1], position[slot + 1, end])
    onward = np.where(slot == n - 1, NO_COLUMN, onward)
    # Its slack r must cover the best offset: 4 κ r >= (π - ρ + τ)², where τ prices the lower end.
    slack = (inside, 1.0), (onward, -1.0), (x[slot], slope), (tau, -below[slot])
    cones = Rows.stack(
        [
            Rows.of(*slack, (kappa[slot], 1.0), lower=mean[slot] * slope),
            Rows.of(*slack, (kappa[slot], -1.0), lower=mean[slot] * slope),
            Rows.of((rho[slot], -1.0), (tau, 1.0), lower=-slope),
        ]
    ).take(np.arange(3 * len(slot)).reshape(3, -1).T.ravel())
    signs = [Rows.of((start[slot], 1.0), (inside, -1.0)), Rows.of((np.append(x, tau), 1.0))]
    rows = Rows.stack([Rows.of((x[None], 1.0), lower=problem.horizon / unit), *signs, cones])

    objective, width = np.zeros(sizes[-1]), int(sizes[-1])
    objective[start[0]], objective[kappa] = 1.0, sd**2
    kinds = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(sum(map(len, signs)))]
    kinds += [clarabel.SecondOrderConeT(3)] * len(slot)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    matrix = csc_array((-rows.value, (rows.row, rows.column)), (len(rows), width))
    solver = clarabel.DefaultSolver(
        csc_array((width, width)), objective, matrix, -rows.lower, kinds, settings
    )
    solution = solver.solve()
    if "Solved" not in str(solution.status):
        raise RuntimeError(f"Clarabel ended as {solution.status}")
    return float(solution.obj_val * unit)
