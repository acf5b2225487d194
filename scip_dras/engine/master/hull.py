"""The paper's LPs: rows that say θ + z >= H through the dual of a convex hull."""

from __future__ import annotations

import numpy as np

from scip_dras.engine.linear.rows import NO_COLUMN, Rows
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.oracles.formulation import Formulation
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.scaling import Term
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, Ints

MAX_CUBIC_SLOTS, MAX_SLOTS = 60, 200


def check_hull(term: Term) -> None:
    """Refuse a term for which the paper has no LP."""
    support = term.support
    window = support.patterns.window
    cubic = window <= support.n and not _overtime_only(term)
    most = MAX_CUBIC_SLOTS if cubic else MAX_SLOTS
    refusals = {
        "handles only Moments without mean_given_show, deviation or sd": not support.linear,
        "does not handle patient_wait": term.rates.patient_wait[1:].any(),
        "does not handle max_no_shows": support.patterns.cap < support.n,
        "needs max_consecutive_no_shows to be 1 or None": window not in (2, support.n + 1),
        f"takes at most {most} slots here": support.n > most,
    }
    for reason, applies in refusals.items():
        if applies:
            raise InputError(f"method 'hull' {reason}; use method 'auto' or 'lazy'")


def add_hull(dual: Dual) -> int:
    """Add the smallest of the paper's LPs that fits the term, and count its rows."""
    if dual.term.support.patterns.free:
        rows = _partition_lp(dual)
    else:
        rows = _overtime_lp(dual) if _overtime_only(dual.term) else _theorem_1_lp(dual)
    return len(dual.program.add_rows(rows))


def _overtime_only(term: Term) -> bool:
    """Whether overtime is the term's only cost."""
    return not (term.rates.wait[1:].any() or term.rates.idle.any())


def _range(term: Term) -> tuple[Floats, Floats]:
    """(n) the low and the high end of each duration."""
    return term.support.durations[0].min(axis=1), term.support.durations[0].max(axis=1)


def _partition_lp(dual: Dual) -> Rows:
    """The LP for any pattern of no-shows: (24)-(25) and Proposition EC.4, for K = n + 1."""
    support, program, n = dual.term.support, dual.program, dual.term.support.n
    alpha = program.add_columns(n + 1)
    slot, end = np.triu_indices(n, m=n + 1)
    beta = np.full((n + 1, n + 1), NO_COLUMN)
    beta[slot, end] = program.add_columns(len(slot))
    slope = interval_slopes(dual.term.rates)[slot, end]
    parts = []
    for m in range(support.shows.shape[2]):
        work = support.shows[0, slot, m] * support.durations[0, slot, m]
        charge = dual.charge(np.zeros_like(slot), slot, np.full_like(slot, m))
        x = dual.allowances[slot]
        parts.append(Rows.of((beta[slot, end], 1), (x, slope), charge, lower=work * slope))
    start, end = np.triu_indices(n + 1)
    inside = (start[:, None] <= np.arange(n + 1)) & (np.arange(n + 1) <= end[:, None])
    parts.append(Rows.of((alpha[None], inside), (beta.T[end], -1.0 * inside)))
    return Rows.stack([*parts, Rows.of((dual.excesses, 1), (alpha[None], -1))])


def theorem_1_rows(form: Formulation) -> Rows:
    """The polyhedron CF of Theorem 1. For K = 2, (21) is (20e)."""
    return Rows.stack([form.core(), *map(form.family, ("20a", "20b", "20c", "20d", "20e"))])


def _theorem_1_lp(dual: Dual) -> Rows:
    """The LP for no two no-shows in a row: (22) and Proposition EC.2, for K = 2."""
    form = Formulation(*_range(dual.term), window=2)
    slopes = form.slopes(interval_slopes(dual.term.rates))
    objective = np.zeros(form.size)
    objective[form.o] = slopes
    real = form.slot < form.n
    by_x = form.t[real], form.slot[real], slopes[real]
    return _dual_rows(dual, theorem_1_rows(form), objective, by_x, form.s[:-1], form.q[:-1])


class OvertimeHull:
    """The polyhedron CG of Theorem EC.1, on the columns t_k, q_i, s_i, p_ki and o_ki."""

    def __init__(self, low: Floats, high: Floats) -> None:
        n = len(low)
        self.start, self.slot = k, i = np.triu_indices(n)
        self.size = 3 * n + 2 * len(k)
        t, q, s, p, o = np.split(np.arange(self.size), [n, 2 * n, 3 * n, 3 * n + len(k)])
        self.t, self.q, self.s, self.p, self.o = t, q, s, p, o
        # Row i of these tables holds the columns of every k <= i.
        ts, ps, os = np.full((3, n, n), NO_COLUMN)
        ts[i, k], ps[i, k], os[i, k] = t[k], p, o
        next_ps = np.where(ps[:-1] == NO_COLUMN, NO_COLUMN, ps[1:])
        early = i < n - 1
        self.rows = Rows.stack(
            [
                Rows.of((t[k], 1), (p, -1)),  # (EC.12b)
                Rows.of((o, 1), (p, -low[i])),  # (EC.12d)
                Rows.of((o, -1), (p, high[i])),
                Rows.of((q[-1:], 1), (ps[-1:], -1)),  # (EC.13a)
                Rows.of((p[early], 1), (ps[i[early] + 1, k[early]], 1), (t[k[early]], -1)),  # b
                Rows.of((ps, 1), (ts, -1), (q, -1), lower=-1),  # c
                Rows.of(
                    (ts[:-1], 1), (q[:-1], 1), (q[1:], 1), (ps[:-1], -1), (next_ps, -1), lower=1
                ),
                Rows.of((s, 1), (os, -1), (ps, low[:, None]), lower=low),  # e
                Rows.of((s, -1), (os, 1), (ps, -high[:, None]), lower=-high),  # f
            ]
        )


def _overtime_lp(dual: Dual) -> Rows:
    """The smaller LP for K = 2 and overtime alone: (EC.15) and Proposition EC.3."""
    hull, rate = OvertimeHull(*_range(dual.term)), dual.term.rates.overtime
    objective = np.zeros(hull.size)
    objective[hull.o] = rate
    by_x = hull.t[hull.start], hull.slot, np.full(len(hull.slot), rate)
    return _dual_rows(dual, hull.rows, objective, by_x, hull.s, hull.q)


def _dual_rows(
    dual: Dual, hull: Rows, objective: Floats, by_x: tuple[Ints, Ints, Floats], s: Ints, q: Ints
) -> Rows:
    """Say that the excess is at least an LP's maximum, by writing down the LP's dual.

    The LP maximises objective · v - x · (X v) - ρ · (s - μ) - γ · (q - ν) over v >= 0 in `hull`,
    whose rows are equations or have only a lower side. `by_x` holds X as (column of v, slot,
    value).
    """
    support, program = dual.term.support, dual.program
    multipliers = program.add_columns(len(hull), np.where(hull.lower == hull.upper, -np.inf, 0))
    column, slot, value = by_x
    by_column = Rows(
        row=np.concatenate([hull.column, column, s, q]),
        column=np.concatenate([multipliers[hull.row], dual.allowances[slot], dual.prices]),
        value=np.concatenate([-hull.value, value, np.ones(len(dual.prices))]),
        lower=objective,
        upper=np.full(len(objective), np.inf),
    )
    outcome = np.stack([support.durations[0, :, 0], support.shows[0, :, 0]])
    means = (outcome - support.features[0, :, 0].T).ravel()
    bound = Rows.of(
        (dual.excesses, 1), (multipliers[None], hull.lower), (dual.prices[None], -means)
    )
    return Rows.stack([by_column, bound])
