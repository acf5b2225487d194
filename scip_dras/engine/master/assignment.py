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


def obstacle(problem: Problem, n: int) -> tuple[str, str] | None:
    """What keeps this formulation from the problem in n positions, and how to remove it."""
    known = sized(problem.ambiguity, problem.n)
    if known.marginals() is None:
        return "a set of samples", "use Moments"
    if known.support().continuum is not None:
        return "sd", "give a range and a deviation instead"
    for rule in ("max_consecutive_no_shows", "max_no_shows"):
        most = getattr(problem.ambiguity, rule)
        if most is not None and most < n and (known.profile().show < 1).any():
            return rule, "leave it out, which can only raise the cost"
    for _, costs in measures(problem):
        rates = rates_of(costs, problem.n)
        if rates.patient_wait.any():
            return "patient_wait", "charge it as wait"
        if np.ptp(rates.wait) > 0:
            return "a wait cost that differs by appointment", "give one number"
    return None


def arc_rows(term: Term, n: int, complete: bool) -> int:
    """About how many rows `add_arcs` makes."""
    return (n * (n + 3) // 2 if complete else 2 * n) * term.support.shows[0].size


class AssignmentDual(Dual):
    """Adds a potential per position, for the rest of a day on which the server has just idled.

    An arc (i, j) is position i within an interval that ends at j; j = n means in overtime.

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
        by_position = Rates(
            np.full(n, rates.wait[0]), np.zeros(n), np.full(n, rates.idle[0]), rates.overtime
        )
        self._slopes = interval_slopes(by_position)
        self._work = (term.support.shows * term.support.durations)[0]
        self._exists: Bools = np.arange(n)[:, None] <= np.arange(n + 1)
        self._arcs: tuple[Ints, Ints, Ints, Ints] | None = None

    def add_arcs(self, complete: bool) -> int:
        """Add all arcs in full, or those of days that idle up to some point and never again.

        The second kind carry the worst case of an expectation at its best schedule. Without them,
        cuts would have to pin down every pair's prices, which takes thousands even for four slots.
        """
        n, kinds = self.assignment.shape
        wanted = self._exists if complete else np.eye(n, n + 1, dtype=bool)
        i, j = np.nonzero(wanted | (np.arange(n + 1) == n))
        gains = self.program.add_columns(len(i) * kinds).reshape(-1, kinds)
        levels = np.full((n + 1, n + 1), NO_COLUMN)
        levels[i, j] = self.program.add_columns(len(i))
        self._arcs = i, j, gains, levels[i, j]
        arc, kind, outcome = np.indices((len(i), *self._work.shape)).reshape(3, -1)
        taken = self._terms(i[arc], j[arc], kind, outcome)
        after = np.where(j > i, levels[i + 1, j], self._onward[i])
        parts = [
            Rows.of((gains[arc, kind], 1), *taken),
            Rows.of(
                (levels[i, j], 1),
                (after, -1),
                (gains, -1),
                (self.allowances[i], self._slopes[i, j]),
            ),
            Rows.of((self.potentials[i], 1), (levels[i, j], -1)),
        ]
        return len(self.program.add_rows(Rows.stack(parts)))

    def excess(self, point: Floats) -> float:
        """The paper's H at the x, z and prices in `point`."""
        return float(self._longest(self._intervals(point)[0])[0])

    def cuts(self, point: Floats, tolerance: float) -> Rows:
        """For each position, the interval from there whose row `point` violates most, if any."""
        sums, _, outcomes = self._intervals(point)
        n, kinds = self.assignment.shape
        shortfalls = sums + np.append(point, 0)[self._onward] - point[self.potentials, None]
        first = np.flatnonzero(shortfalls.max(axis=1) > tolerance)
        end = shortfalls.argmax(axis=1)[first]
        cut, i = np.nonzero((np.arange(n) >= first[:, None]) & (np.arange(n) <= end[:, None]))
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
        sums, gains, _ = self._intervals(point)
        longest = self._longest(sums)
        point[self.potentials] = longest[:-2]
        if self._arcs is not None:
            i, j, gain_columns, level_columns = self._arcs
            point[gain_columns], point[level_columns] = gains[i, j], sums[i, j] + longest[j + 1]
        self.fill_excesses(point, longest[:1])

    def _terms(self, i: Ints, j: Ints, kind: Ints, outcome: Ints) -> list[tuple[Ints, Floats]]:
        """Charge less work times slope, for these outcomes of these pairs on these arcs."""
        pair = i * len(self._work) + kind
        work = self.assignment[i, kind], -self._work[kind, outcome] * self._slopes[i, j]
        return [work, self.charge(np.zeros_like(pair), pair, outcome)]

    def _intervals(self, point: Floats) -> tuple[Floats, Floats, Ints]:
        """Each interval's gain (n, n + 1), and each arc's best gains and outcomes (n, n + 1, A)."""
        charges = self.term.support.charges(point[self.prices])[0]
        work = point[self.assignment][..., None] * self._work
        options = (
            work[:, None] * self._slopes[..., None, None] - charges.reshape(work.shape)[:, None]
        )
        gains = options.max(axis=-1)
        arcs = gains.sum(axis=-1) - point[self.allowances, None] * self._slopes
        sums = np.cumsum((arcs * self._exists)[::-1], axis=0)[::-1]
        return np.where(self._exists, sums, -np.inf), gains, options.argmax(axis=-1)

    @staticmethod
    def _longest(sums: Floats) -> Floats:
        """(n + 2) the longest path from each position, and 0 twice for the two ways to end."""
        longest = np.zeros(len(sums) + 2)
        for i in reversed(range(len(sums))):
            longest[i] = (sums[i] + longest[1:]).max()
        return longest


def _copies(support: Support, n: int) -> Support:
    """A support with a slot per position and appointment."""
    totals = len(support.targets)
    priced_by = support.priced_by + totals * np.arange(n)[:, None, None]
    tables = ("shows", "durations", "features")
    tiled: dict[str, Any] = {name: np.hstack([getattr(support, name)] * n) for name in tables}
    tiled |= {name: np.tile(getattr(support, name), n) for name in ("targets", "capped", "timed")}
    free = Patterns.of(n * support.n, None)
    return replace(support, **tiled, priced_by=np.vstack(list(priced_by)), patterns=free)
