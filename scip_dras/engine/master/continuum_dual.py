"""The dual of a term whose durations form a continuum, with a column for each bonus.

An arc's row holds the bonus of its slot and slope. So all arcs with that slope share the rows that
bound the bonus from below, which are tangents: one for each offset met so far.
"""

from __future__ import annotations

import numpy as np

from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.master.arcs import slope_keys
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.oracles.continuum import steepest_slopes
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Bools, Floats, Ints

LEAST_KAPPA = 1e-12
"""At a price of 0 on the variance, a bonus can be infinite."""

FIRST_OFFSETS = np.array([-1.5, -0.4, 0.4, 1.5, 5.0])
"""The tangents that a bonus starts with, in standard deviations."""

WEIGHT = 8.0
"""Tangents are multiplied by this, so that they add little to the tolerance of an arc's row."""

VIOLATION = 2e-9
"""A tangent is added once it is violated by more than this."""

TINY = 1e-300


def dual_for(program: Program, term: Term, allowances: Ints, floor: bool = True) -> Dual:
    """Add the kind of dual that the term's support needs."""
    kind = Dual if term.support.continuum is None else ContinuumDual
    return kind(program, term, allowances, floor)


def emphasis_for(term: Term) -> float:
    """The factor on an LP's objective that makes its dual values exact enough for the term.

    With `sd`, a day that is k standard deviations long has a probability near 1/k², which must be
    exact.

    Under a CVaR, the dual values are probabilities divided by ε already.
    """
    return 1.0 if term.support.continuum is None else max(1024 * term.tail, 1.0)


class ContinuumDual(Dual):
    """A `Dual` that charges each outcome its own features, less the bonus from moving its duration.

    A no-show and a day outside the tail earn nothing from a duration, so they take the bonus at
    slope 0.

    Attributes:
        bonuses, slot, slope: the column of each bonus, and the slot and slope q y that it is for.
    """

    least_gap = 2.5e-8
    """Past this, tangents are too nearly parallel for the LP solver."""

    def __init__(self, program: Program, term: Term, allowances: Ints, floor: bool = True) -> None:
        assert term.support.continuum is not None
        self.continuum = term.support.continuum
        self._steepest = steepest_slopes(term.rates, self.continuum, term.support.patterns.window)
        none = np.zeros(0, dtype=np.int64)
        self.bonuses, self.slot, self.slope = none, none, np.zeros(0)
        self._positions: dict[tuple[int, int], int] = {}
        self._tangents = [(none, none, np.zeros(0))]
        self._seen: set[tuple[int, float]] = set()
        super().__init__(program, term, allowances, floor)
        # No offset goes further out than those of the extreme slopes, so these guard each κ.
        varying = np.flatnonzero(self.continuum.above > 0)
        for slopes in (-term.rates.idle, self._steepest):
            self._add_bonuses(varying, slopes[varying])

    def prepare(self, slot: Ints, outcome: Ints, slopes: Floats) -> None:
        shows, varies = self.movable(slot, outcome)
        # Seed arcs can be steeper than any day of a member. They carry no flow, and need no bonus.
        varies &= shows * slopes <= self._steepest[slot] * (1 + 1e-9) + 1e-9
        self._add_bonuses(slot[varies], (shows * slopes)[varies])

    def charge(
        self, scenario: Ints, slot: Ints, outcome: Ints, slopes: Floats | float = 0.0
    ) -> tuple[Ints, Floats]:
        columns, charges = super().charge(scenario, slot, outcome)
        bonuses = np.append(self.bonuses, NO_COLUMN)[self.find(slot, outcome, slopes)][..., None]
        columns = np.append(np.broadcast_to(columns, charges.shape), bonuses, axis=-1)
        return columns, np.append(charges, np.full(bonuses.shape, -1.0), axis=-1)

    def movable(self, slot: Ints, outcome: Ints) -> tuple[Bools, Bools]:
        """Whether each outcome is a show, and whether its duration can move."""
        shows = self.term.support.shows[0, slot, outcome]
        return shows, (shows | self.continuum.when_absent) & (self.continuum.above[slot] > 0)

    def find(self, slot: Ints, outcome: Ints, slopes: Floats | float) -> Ints:
        """The position of each outcome's bonus among `bonuses`; -1 if it has no column."""
        shows, varies = self.movable(slot, outcome)
        parts = np.broadcast_arrays(slot, slope_keys(np.where(shows, slopes, 0.0)))
        keys = zip(*(part.ravel().tolist() for part in parts), strict=True)
        positions = np.array([self._positions.get(key, -1) for key in keys], dtype=np.int64)
        return np.where(varies, positions.reshape(varies.shape), -1)

    def prices_at(self, points: Floats) -> Floats:
        """The prices in `points`, with κ raised where that covers a bonus more cheaply.

        So no bonus is infinite, and the best offset is at most a few times as far out as a tangent.
        """
        prices, continuum = super().prices_at(points), self.continuum
        which = np.flatnonzero(self.bonuses < points.shape[-1])
        slot, far = self.slot[which], self._far(which)
        pull, end = continuum.pull(prices, slot, self.slope[which])
        bonus = np.maximum(points[..., self.bonuses[which]], 0)
        # The offset at which the raised κ has its best bonus: the one in `points`, if that is far.
        size = np.minimum(2 * bonus / np.maximum(pull, 1e-30), np.abs(end))
        covering = (pull * size - bonus) / np.maximum(size, far) ** 2
        curve = np.where(size > far, covering, (far < np.abs(end)) * pull / (2 * far))
        np.maximum.at(prices.T, continuum.kappa[slot], (curve * continuum.sd[slot]).T)
        least = LEAST_KAPPA * self.term.tail
        prices[..., continuum.kappa] = np.maximum(prices[..., continuum.kappa], least)
        return prices

    def least_values(self, prices: Floats) -> tuple[Ints, Floats]:
        return self.bonuses, self.continuum.best(prices, self.slot, self.slope)[1]

    def exact(self, point: Floats) -> Floats:
        prices, kappa = self.prices_at(point), self.continuum.kappa
        exact = np.append(point, np.zeros(max(self.bonuses.max(initial=0) + 1 - len(point), 0)))
        before, bonuses = exact[self.bonuses], self.least_values(prices)[1]
        exact[self.prices[kappa]], exact[self.bonuses] = prices[kappa], bonuses
        if len(self.chi):
            level = slope_keys(self.slope) == 0
            exact[self.chi[0, self.slot[level]]] -= np.maximum(bonuses - before, 0)[level]
        return exact

    def tangents(self, which: Ints, offsets: Floats) -> Rows:
        """The rows bonus + charge >= slope · offset, for the bonuses at these positions."""
        weights = self._weights(which, offsets)
        prices, features = self.continuum.features(self.slot[which], offsets)
        return Rows.of(
            (self.bonuses[which], weights),
            (self.prices[prices], weights[:, None] * features),
            lower=weights * self.slope[which] * offsets,
        )

    def violated(self, point: Floats, violation: float) -> tuple[Ints, Floats]:
        """The bonuses whose tangents at their best offsets `point` violates, and those offsets."""
        offsets, _ = self.continuum.best(self.prices_at(point), self.slot, self.slope)
        which = np.flatnonzero(self.bonuses < len(point))
        which = which[self.tangents(which, offsets[which]).violations(point) > violation]
        return which, offsets[which]

    def refine(self, point: Floats) -> int:
        which = np.flatnonzero(self.bonuses >= len(point))
        first, _ = self.continuum.best(self.prices_at(point), self.slot[which], self.slope[which])
        return self._add_tangents(which, first) + self._add_tangents(
            *self.violated(point, VIOLATION)
        )

    def _add_tangents(self, which: Ints, offsets: Floats) -> int:
        """Add those that are new, at the nearest offsets within the range, and count them."""
        slot = self.slot[which]
        offsets = offsets.clip(-self.continuum.below[slot], self.continuum.above[slot])
        rounded = (offsets / self.continuum.sd[slot]).astype(np.float32)
        keys = enumerate(zip(which.tolist(), rounded.tolist(), strict=True))
        # The tangent at offset 0 is the column's lower bound.
        fresh = {key: k for k, key in keys if key[1] and key not in self._seen}
        if fresh:
            self._seen.update(fresh)
            new = np.fromiter(fresh.values(), dtype=np.int64)
            rows = self.program.add_rows(self.tangents(which[new], offsets[new]))
            self._tangents.append((rows, which[new], offsets[new]))
        return len(fresh)

    def offsets(self, masses: Floats, shows: Bools, slopes: Floats, flows: Floats) -> Floats:
        """(m, n) each day's offsets. Days that share a bonus get the mean offset of its tangents.

        That keeps their cost and their mean, and can only lower their spread.
        """
        size, n = len(self.bonuses), self.term.support.n
        positions = self.find(np.arange(n), shows.astype(np.int64), slopes)
        rows, which, offsets = map(np.concatenate, zip(*self._tangents, strict=True))
        carried = flows[rows] * self._weights(which, offsets)
        through = np.bincount(positions.ravel() + 1, np.repeat(masses, n), size + 1)[1:]
        through = np.maximum(through, np.bincount(which, carried, size))
        means = np.bincount(which, carried * offsets, size) / np.maximum(through, TINY)
        original, moved = (
            self.term.original,
            np.append(means, 0.0)[positions] * self.term.units.time,
        )
        assert original.continuum is not None
        return original.continuum.fitted(moved, masses / masses.sum(), original.targets)

    def stakes(self, which: Ints) -> Floats:
        """By how much an error of 1 in each bonus can change the value. The floor counts 1/ε."""
        return np.where(slope_keys(self.slope[which]) == 0, 1 / self.term.tail, 1.0)

    def _far(self, which: Ints) -> Floats:
        """The offsets beyond which a bonus is cheaper to cover with κ than to raise."""
        return self.continuum.sd[self.slot[which]] / np.sqrt(self.stakes(which) * self.term.tail)

    def _weights(self, which: Ints, offsets: Floats) -> Floats:
        """The factor on each tangent's row, so that its violation measures its effect."""
        return WEIGHT * self.stakes(which) / np.maximum(np.abs(offsets) / self._far(which), 1)

    def _add_bonuses(self, slot: Ints, slopes: Floats) -> None:
        """Add a column and its first tangents, for each slot and slope that has none."""
        keys = enumerate(zip(slot.tolist(), slope_keys(slopes).tolist(), strict=True))
        fresh = {key: k for k, key in keys if key not in self._positions}
        if not fresh:
            return
        new = np.fromiter(fresh.values(), dtype=np.int64)
        which = len(self.bonuses) + np.arange(len(new))
        self._positions.update(zip(fresh, which.tolist(), strict=True))
        self.slot, self.slope = np.append(self.slot, slot[new]), np.append(self.slope, slopes[new])
        self.bonuses = np.append(self.bonuses, self.program.add_columns(len(new), lower=0.0))
        offsets = np.outer(self.continuum.sd[slot[new]], FIRST_OFFSETS)
        self._add_tangents(which.repeat(len(FIRST_OFFSETS)), offsets.ravel())
