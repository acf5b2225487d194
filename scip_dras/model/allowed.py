"""The schedules that a problem's rules and step allow, as solvers and certificates see them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise, product

import numpy as np

from scip_dras.inputs.values import Floats, Ints, first, spread
from scip_dras.model.problem import Problem, last_grid_point
from scip_dras.model.rule_checks import Tie, patients, tied_slots
from scip_dras.model.rules import Rules

NOISE = 1e-10
"""The share of the horizon below which two times count as one."""

MOST_LENGTHS = 700
"""The most combinations of tied lengths that `near` tries."""


@dataclass(frozen=True, eq=False)
class Allowed:
    """A problem's rules and step, as windows on the arrivals and ties between slots' lengths.

    Attributes:
        earliest, latest: (n) the windows, narrowed to the grid and by what the other slots need.
            Without `ties`, there is a schedule unless one of them is empty.
        rising, falling: the slots that need a row for their earliest, and for their latest time.
            For the others, a neighbour's window implies it.
        behind: (n) the slot that each must be a step later than, by `most_at_once`; -1 for none.
        ties: the sets of slots that have one length, or at least that length.
        example: holds one allowed schedule, in shares of the horizon, once a search has found one.
    """

    horizon: float
    step: float | None
    earliest: Floats
    latest: Floats
    rising: Ints
    falling: Ints
    behind: Ints
    ties: tuple[Tie, ...]
    example: list[Floats] = field(default_factory=list)

    @staticmethod
    @lru_cache(1024)
    def of(
        rules: Rules, names: Sequence[str] | None, n: int, horizon: float, step: float | None
    ) -> Allowed:
        """The schedules of n slots that these rules allow."""
        low = spread(0.0 if rules.earliest is None else rules.earliest, n)
        high = np.minimum(spread(math.inf if rules.latest is None else rules.latest, n), horizon)
        high[0], behind = 0.0, np.full(n, -1)
        if step is not None:
            low = np.ceil(low / step - 1e-9).clip(0)
            high = np.array([last_grid_point(time, step) for time in high], dtype=float)
        if (most := rules.most_at_once) is not None:
            behind[patients(rules, n)[most:]] = patients(rules, n)[:-most]
        for i in range(1, n):
            low[i] = max(low[i], low[i - 1], low[behind[i]] + 1 if behind[i] >= 0 else 0)
        for i in reversed(range(1, n)):
            high[i - 1] = min(high[i - 1], high[i])
            if behind[i] >= 0:
                high[behind[i]] = min(high[behind[i]], high[i] - 1)
        low, high = (step or 1.0) * low, (step or 1.0) * high
        rising = np.flatnonzero(np.diff(low, prepend=0) > 0)
        falling = 1 + np.flatnonzero(np.diff(high, append=horizon)[1:] > 0)
        ties = tied_slots(rules, names, n)
        return Allowed(horizon, step, low, high, rising, falling, behind, ties)

    @property
    def n(self) -> int:
        return len(self.earliest)

    @property
    def noise(self) -> float:
        """The time below which two times count as one."""
        return NOISE * self.horizon

    @property
    def squeezed(self) -> int | None:
        """The first slot whose window is empty."""
        return first(self.earliest > self.latest + self.noise)

    @property
    def even(self) -> Floats:
        """Equal allowances, allowed or not."""
        return np.full(self.n, self.horizon / self.n)

    def in_units_of(self, time: float) -> Allowed:
        """The same rules, with `time` as the unit."""
        step = None if self.step is None else self.step / time
        windows = {"earliest": self.earliest / time, "latest": self.latest / time}
        return replace(self, horizon=self.horizon / time, step=step, **windows)  # type: ignore[arg-type]

    @cached_property
    def rows(self) -> tuple[Floats, Floats]:
        """A and b, such that allowances of 0 or more that fill the horizon are allowed if A x ≥ b.

        Only that arrivals lie on the grid is left out. Certificates hold a price for each row.
        """
        slots, step = np.arange(self.n), self.step or 0.0
        rising, falling, later = self.rising, self.falling, slots[self.behind >= 0]

        def differences(pairs: list[tuple[int, int]]) -> Floats:
            one, other = np.reshape(pairs, (-1, 2)).T
            return 1.0 * (slots == one[:, None]) - (slots == other[:, None])

        equal = differences([pair for tie in self.ties for pair in pairwise(tie.equal)])
        longer = differences([(i, tie.equal[0]) for tie in self.ties for i in tie.longer])
        table = [
            slots < rising[:, None],
            -1.0 * (slots < falling[:, None]),
            (self.behind[later, None] <= slots) & (slots < later[:, None]),
            equal,
            -equal,
            longer,
        ]
        least = np.minimum(self.earliest, self.latest)[rising]
        tied = np.zeros(2 * len(equal) + len(longer))
        sides = least, -self.latest[falling], np.full(len(later), step), tied
        return np.vstack(table), np.concatenate(sides)

    def near(self, allowances: Floats) -> Floats:
        """(m, n) allowed schedules close to these allowances, nearest first by their arrivals.

        It guesses the lengths of tied slots, so with `ties` it may find none although there is one.
        """
        schedules = self._fitted(allowances, self._lengths(allowances))
        distances = np.abs(np.cumsum(schedules - allowances, axis=1)).sum(axis=1)
        # Rounded, so that a tie falls the same way in any unit.
        return schedules[np.argsort((distances / (self.horizon or 1)).round(9), kind="stable")]

    def _lengths(self, allowances: Floats) -> Floats:
        """(m, ties) guesses at the length of each set of tied slots, near their present mean."""
        means = np.array([allowances[tie.equal].clip(0).mean() for tie in self.ties])
        if self.step is None or not self.ties:
            return means[None]
        ticks = means / self.step
        if (width := min(int(MOST_LENGTHS ** (1 / len(means))), 9)) < 2:
            return self.step * np.stack([ticks.round(), np.floor(ticks)])
        offsets = np.array(list(product(range(width), repeat=len(means))))
        return self.step * (np.floor(ticks + 1 - width / 2).clip(0) + offsets)

    def _fitted(self, allowances: Floats, lengths: Floats) -> Floats:
        """(m, n) allowed schedules near this one, for those rows of `lengths` that have one.

        A row holds a length for each of the `ties`, on the grid if there is one.
        """
        n, step, count = self.n, self.step or 0.0, len(lengths)
        wanted = np.cumsum(np.maximum(allowances, 0))
        wanted = step * np.round(wanted / step) if step else wanted
        by_tie = list(zip(self.ties, lengths.T, strict=True))
        fixed = {i: length for tie, length in by_tie for i in tie.equal.tolist()}
        shortest = fixed | {i: length for tie, length in by_tie for i in tie.longer.tolist()}
        low, high = (np.repeat(end[:, None], count, 1) for end in (self.earliest, self.latest))
        for i in reversed(range(1, n)):
            np.minimum(high[i - 1], high[i] - shortest.get(i - 1, 0.0), out=high[i - 1])
            if i - 1 in fixed:
                np.maximum(low[i - 1], low[i] - fixed[i - 1], out=low[i - 1])
            if (j := self.behind[i]) >= 0:
                np.minimum(high[j], high[i] - step, out=high[j])
        times = np.zeros((n + 1, count))
        for i in range(1, n):
            if i - 1 in fixed:
                times[i] = times[i - 1] + fixed[i - 1]
                continue
            least = np.maximum(low[i], times[i - 1] + shortest.get(i - 1, 0.0))
            if (j := self.behind[i]) >= 0:
                least = np.maximum(least, times[j] + step)
            times[i] = np.maximum(np.minimum(wanted[i - 1], high[i]), least)
        times[n] = self.horizon
        later = np.flatnonzero(self.behind >= 0)
        margins = (
            times[:n] - self.earliest[:, None],
            self.latest[:, None] - times[:n],
            times[later] - times[self.behind[later]] - step,
        )
        return np.diff(times[:, np.vstack(margins).min(axis=0) >= -self.noise], axis=0).T.clip(0)


def allowed_by(problem: Problem) -> Allowed | None:
    """The schedules that the problem's rules allow, or None if it has no rules."""
    if problem.rules is None:
        return None
    return Allowed.of(problem.rules, problem.names, problem.n, problem.horizon, problem.step)
