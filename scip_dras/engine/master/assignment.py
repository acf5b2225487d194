"""The worst case when variables z[i, a] say which appointment a takes position i.

Each pair (i, a) has its own copy of a's show and duration, and its own prices. Position i holds
the work Σ_a z_ia (q s)_ia. For fixed slopes and outcomes, a day's excess is then linear in x, z and
the prices, with no big M, and a pair with z_ia = 0 costs nothing.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.ambiguity.support import Support
from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, measures
from scip_dras.model.queue import Rates

MAX_ARC_ROWS = 600_000

MOST_SPARE_COLUMNS = 40_000
"""So many columns are set aside for arcs that may come later, those of short intervals first."""


def obstacle(problem: Problem, n: int) -> tuple[str, str] | None:
    """What keeps this formulation from the problem in n positions, and how to remove it."""
    sized_set = sized(problem.ambiguity, problem.n)
    if sized_set.marginals() is None:
        return "a radius around a set of samples", "use Moments, or a radius of 0"
    if sized_set.support().continuum is not None:
        return "sd", "give a range and a deviation instead"
    for rule in ("max_consecutive_no_shows", "max_no_shows"):
        most = getattr(problem.ambiguity, rule)
        if most is not None and most < n and (sized_set.profile().show < 1).any():
            return rule, "leave it out, which can only raise the cost"
    return cost_obstacle(problem)


def cost_obstacle(problem: Problem) -> tuple[str, str] | None:
    """A cost that would make the slopes depend on who is where, and how to remove it."""
    for _, costs in measures(problem):
        rates = rates_of(costs, problem.n)
        if rates.patient_wait.any():
            return "patient_wait", "charge it as wait"
        if np.ptp(rates.wait) > 0:
            return "a wait cost that differs by appointment", "give one number"
    return None


def by_position(rates: Rates, n: int) -> Rates:
    """The rates of n positions, from those of appointments that all have the same."""
    return Rates(np.full(n, rates.wait[0]), np.zeros(n), np.full(n, rates.idle[0]), rates.overtime)


def arc_rows(term: Term, n: int, complete: bool) -> int:
    """About how many rows `add_arcs` makes."""
    return (n * (n + 3) // 2 if complete else 2 * n) * term.support.shows[0].size


class AssignmentDual(Dual):
    """A `Dual` for an assignment, with a potential per position.

    The potential stands for the rest of a day on which the server has just idled.

    An arc (i, j) is position i within an interval that ends at j; j = n means in overtime. It has a
    column for its level and one for each appointment's reward. SCIP takes no new columns during its
    search, so they are made in advance, and an arc's rows follow once a solution needs them.

    Attributes:
        assignment: (n, A) the columns of z.
    """

    def __init__(self, program: Program, term: Term, allowances: Ints, assignment: Ints) -> None:
        n, rates = len(allowances), term.rates
        super().__init__(
            program, replace(term, support=_copies(term.support, n)), allowances, floor=False
        )
        self.assignment = assignment
        self.potentials = np.append(self.excesses, program.add_columns(n - 1))
        self._onward = np.append(self.potentials[1:], [NO_COLUMN, NO_COLUMN])
        self._slopes = interval_slopes(by_position(rates, n))
        self._work = (term.support.shows * term.support.durations)[0]
        self._exists: Bools = np.arange(n)[:, None] <= np.arange(n + 1)
        self._levels = np.full((n + 1, n + 1), NO_COLUMN)
        self._rewards = np.full((n, n + 1, assignment.shape[1]), NO_COLUMN)

    def add_arcs(self, complete: bool) -> int:
        """Add all arcs in full, or those of days that idle up to some point and never again.

        The second kind carry the worst case of an expectation at its best schedule. Without them,
        cuts would have to pin down every pair's prices, which takes thousands even for four slots.
        """
        n, kinds = self.assignment.shape
        length = np.where(np.arange(n + 1) == n, 0, np.arange(n + 1) - np.arange(n)[:, None])
        longest = n if complete else MOST_SPARE_COLUMNS // (n * (kinds + 1))
        i, j = np.nonzero(self._exists & (length <= longest))
        self._rewards[i, j] = self.program.add_columns(len(i) * kinds).reshape(-1, kinds)
        self._levels[i, j] = self.program.add_columns(len(i))
        wanted = (length[i, j] == 0) | complete
        return len(self.program.add_rows(self._arc_rows(i[wanted], j[wanted])[0]))

    def arc_columns(self) -> Ints:
        """The columns of all arcs' levels and rewards."""
        columns = np.append(self._levels, self._rewards)
        return columns[columns != NO_COLUMN]

    def excess(self, point: Floats) -> float:
        """The paper's H at the x, z and prices in `point`."""
        return float(self._longest(self._intervals(point)[0])[0])

    def cuts(self, point: Floats, tolerance: float) -> Rows:
        """The arcs that `point` breaks, within the interval from each position that it breaks most.

        An interval whose arcs have no columns, or hold within the tolerance, gets one dense row.
        """
        first, end, outcomes = self._broken_intervals(point, tolerance)
        interval, i = _positions_within(first, end, len(self.allowances))
        needed = np.zeros(self._exists.shape, dtype=bool)
        needed[i, end[interval]] = self._levels[first, end][interval] != NO_COLUMN
        rows, arc_of = self._arc_rows(*np.nonzero(needed))
        broken = np.isin(arc_of, arc_of[rows.violations(point) > tolerance])
        if broken.any():
            return rows.take(np.flatnonzero(broken))
        return self._dense_rows(first, end, outcomes)

    def _broken_intervals(self, point: Floats, tolerance: float) -> tuple[Ints, Ints, Ints]:
        """From each position, the interval that `point` breaks most, if it breaks any.

        Returns their first positions and their ends, and every arc's best outcomes.
        """
        sums, _, outcomes = self._intervals(point)
        shortfalls = sums + np.append(point, 0)[self._onward] - point[self.potentials, None]
        first = np.flatnonzero(shortfalls.max(axis=1) > tolerance)
        return first, shortfalls.argmax(axis=1)[first], outcomes

    def _arc_rows(self, i: Ints, j: Ints) -> tuple[Rows, Ints]:
        """The rows of these arcs, and which of them each row belongs to."""
        rewards, levels = self._rewards[i, j], self._levels[i, j]
        arc, kind, outcome = np.indices((len(i), *self._work.shape)).reshape(3, -1)
        after = np.where(j > i, self._levels[i + 1, j], self._onward[i])
        parts = [
            Rows.of((rewards[arc, kind], 1), *self._terms(i[arc], j[arc], kind, outcome)),
            Rows.of(
                (levels, 1), (after, -1), (rewards, -1), (self.allowances[i], self._slopes[i, j])
            ),
            Rows.of((self.potentials[i], 1), (levels, -1)),
        ]
        return Rows.stack(parts), np.concatenate([arc, np.arange(len(i)), np.arange(len(i))])

    def _dense_rows(self, first: Ints, end: Ints, outcomes: Ints) -> Rows:
        """One row per interval: the sum of its arcs at these outcomes, without their columns."""
        kinds = self.assignment.shape[1]
        cut, i = _positions_within(first, end, len(self.allowances))
        step, kind = np.indices((len(i), kinds)).reshape(2, -1)
        position, j = i[step], end[cut[step]]
        parts = [
            Rows.of((self.potentials[first], 1), (self._onward[end], -1)),
            Rows.of((self.allowances[i], self._slopes[i, end[cut]])),
            Rows.of(*self._terms(position, j, kind, outcomes[position, j, kind])),
        ]
        groups = np.concatenate([np.arange(len(first)), cut, cut[step]])
        return replace(Rows.stack(parts).summed(groups), upper=np.full(len(first), np.inf))

    def fill(self, point: Floats) -> None:
        """Write into `point` the least potentials and excess that its x, z and prices allow."""
        sums, rewards, _ = self._intervals(point)
        longest = self._longest(sums)
        point[self.potentials] = longest[:-2]
        i, j = np.nonzero(self._levels != NO_COLUMN)
        point[self._rewards[i, j]] = rewards[i, j]
        point[self._levels[i, j]] = sums[i, j] + longest[j + 1]
        self.fill_excesses(point, longest[:1])

    def _terms(self, i: Ints, j: Ints, kind: Ints, outcome: Ints) -> list[tuple[Ints, Floats]]:
        """The entries of charge - work * slope, for these outcomes of these pairs on these arcs."""
        pair = i * len(self._work) + kind
        work = self.assignment[i, kind], -self._work[kind, outcome] * self._slopes[i, j]
        return [work, self.charge(np.zeros_like(pair), pair, outcome)]

    def _intervals(self, point: Floats) -> tuple[Floats, Floats, Ints]:
        """What each interval adds to the excess at `point`, (n, n + 1).

        Also returns each arc's best rewards and their outcomes, (n, n + 1, A).
        """
        charges = self.term.support.charges(point[self.prices])[0]
        work = point[self.assignment][..., None] * self._work
        options = (
            work[:, None] * self._slopes[..., None, None] - charges.reshape(work.shape)[:, None]
        )
        rewards = options.max(axis=-1)
        arcs = rewards.sum(axis=-1) - point[self.allowances, None] * self._slopes
        sums = np.cumsum((arcs * self._exists)[::-1], axis=0)[::-1]
        return np.where(self._exists, sums, -np.inf), rewards, options.argmax(axis=-1)

    @staticmethod
    def _longest(sums: Floats) -> Floats:
        """(n + 2) the longest path from each position, then 0 for each of the two ways to end."""
        longest = np.zeros(len(sums) + 2)
        for i in reversed(range(len(sums))):
            longest[i] = (sums[i] + longest[1:]).max()
        return longest


def _positions_within(first: Ints, end: Ints, n: int) -> tuple[Ints, ...]:
    """Each position of each interval, as the interval's index and the position."""
    return np.nonzero((np.arange(n) >= first[:, None]) & (np.arange(n) <= end[:, None]))


def _copies(support: Support, n: int) -> Support:
    """A support with a slot per position and appointment."""
    totals = len(support.targets)
    priced_by = support.priced_by + totals * np.arange(n)[:, None, None]
    tables = ("shows", "durations", "features")
    tiled: dict[str, Any] = {name: np.hstack([getattr(support, name)] * n) for name in tables}
    tiled |= {name: np.tile(getattr(support, name), n) for name in ("targets", "capped", "timed")}
    free = Patterns.of(n * support.n, None)
    return replace(support, **tiled, priced_by=np.vstack(list(priced_by)), patterns=free)
