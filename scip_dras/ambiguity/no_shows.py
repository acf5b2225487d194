"""The rules on no-shows: every `window` slots in a row hold a show, and a day has a `cap`."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Floats, Ints, PerSlot, per_slot, probability, shown

LEAST_SUM = 1 - 1e-12
"""What the show rates of a window must sum to, less rounding."""


def may_fit(rates: Floats, window: int) -> Bools:
    """Per row of `rates`, false if no order can give every window a sum of at least 1.

    The lowest rate sits in some window, and there are n // window that do not overlap.
    """
    ranked, apart = -np.sort(-rates, axis=1), rates.shape[1] // window
    lowest = ranked[:, -1] + ranked[:, : window - 1].sum(axis=1)
    return (lowest >= LEAST_SUM) & (ranked[:, : apart * window].sum(axis=1) >= apart * LEAST_SUM)


def no_show_runs(shows: Bools) -> Ints:
    """The length of the run of no-shows that ends at each slot."""
    position = np.arange(1, shows.shape[-1] + 1)
    return position - np.maximum.accumulate(np.where(shows, position, 0), axis=-1)


@dataclass(frozen=True)
class Patterns:
    """The patterns of shows that the rules allow in n slots, as an automaton.

    A state is the count of no-shows so far times `runs`, plus the current run of them. Either part
    is 0 where no rule needs it. The rules read the same from the last slot to the first.

    Attributes:
        window: n + 1 for no rule on runs.
        cap: n for no cap.
    """

    n: int
    window: int
    cap: int

    @staticmethod
    @lru_cache(256)
    def of(n: int, window: int | None, cap: int | None = None) -> Patterns:
        cap = n if cap is None else min(cap, n)
        return Patterns(n, n + 1 if window is None or window > cap + 1 else window, cap)

    @property
    def runs(self) -> int:
        return self.window if self.window <= self.n else 1

    @property
    def counts(self) -> int:
        return self.cap + 1 if self.cap < self.n else 1

    @property
    def size(self) -> int:
        """The number of states."""
        return self.counts * self.runs

    @property
    def free(self) -> bool:
        return self.window > self.n and self.cap == self.n

    @cached_property
    def shown(self) -> Ints:
        """The state that a show leads to from each state."""
        return np.arange(self.size) // self.runs * self.runs

    @cached_property
    def missed(self) -> Ints:
        """The state that a no-show leads to; `size` where none is allowed."""
        count, run = np.divmod(np.arange(self.size), self.runs)
        count, run = count + (self.cap < self.n), run + (self.window <= self.n)
        allowed = (count < self.counts) & (run < self.runs)
        return np.where(allowed, count * self.runs + run, self.size)

    @cached_property
    def earliest(self) -> Ints:
        """The first slot, counted from 0, that can begin in each state; past n if none can."""
        count, run = np.divmod(np.arange(self.size), self.runs)
        if self.cap == self.n or self.window > self.n:
            return count + run
        return np.where(run > count, self.n + 1, count + (run < count))

    def states(self, shows: Bools) -> Ints:
        """The state after each slot of allowed days (..., n)."""
        count = np.cumsum(~shows, axis=-1) % self.counts
        return count * self.runs + no_show_runs(shows) % self.runs

    def broken(self, shows: Bools) -> tuple[Bools, Bools]:
        """Whether each day (..., n) breaks the rule on runs, and whether it breaks the cap."""
        return no_show_runs(shows).max(axis=-1) >= self.window, (~shows).sum(axis=-1) > self.cap

    def allows(self, shows: Bools) -> Bools:
        return ~np.logical_or(*self.broken(shows))

    def spans(self) -> tuple[Ints, Ints, Ints]:
        """The rules as rows: from each start up to its end, at least so many slots hold a show."""
        starts = np.arange(max(self.n - self.window + 1, 0))
        rows = np.stack([starts, starts + self.window, np.ones_like(starts)])
        if self.cap < self.n:
            rows = np.column_stack([rows, [0, self.n, self.n - self.cap]])
        return rows[0], rows[1], rows[2]


def likely_no_show_run(show: PerSlot, coverage: float = 0.9) -> int:
    """The paper's guideline for `max_consecutive_no_shows`, from its section 2.4.

    A set with this rule is empty if the show rates of k + 1 slots in a row sum to less than 1.

    Args:
        show: the probability that each slot's patient comes.
        coverage: the share of days on which the rule is to hold.

    Returns:
        The least k of 1 or more such that, if patients come independently, at least that share of
        days has no more than k no-shows in a row.

    Raises:
        InputError: unless `show` is a list of probabilities, and `coverage` one too.

    Examples:
        >>> import scip_dras as dras
        >>> dras.likely_no_show_run([0.9] * 10), dras.likely_no_show_run([0.6] * 10)
        (1, 4)
    """
    rates = per_slot("show", show, probability)
    if not isinstance(rates, tuple):
        raise InputError(f"show is {shown(show)}; give a list with one rate per slot")
    least = probability("coverage", coverage)

    def covers(longest: int) -> bool:
        # By the length of the current run: the chance of having got here, and of being able to.
        chances, possible = np.eye(1, longest + 1)[0], np.eye(1, longest + 1, dtype=bool)[0]
        for rate in rates:
            if least == 1 and rate < 1 and possible[-1]:
                return False
            chances = np.append(rate * chances.sum(), (1 - rate) * chances[:-1])
            possible = np.append(rate > 0, (rate < 1) & possible[:-1])
        return bool(chances.sum() >= least - 1e-12)

    return 1 + bisect_left(range(1, len(rates)), True, key=covers)


def forced_rests(show: Floats, window: int) -> Ints:
    """How many no-shows must follow a show in each slot; n where the show rate is 0.

    A window whose rates sum to 1 never holds a second show.
    """
    n = len(show)
    rests = np.zeros(n, dtype=np.int64)
    for start in range(n - window + 1):
        if math.fsum(show[start : start + window]) <= 1 + 1e-15:
            rests[start : start + window] = np.arange(window)[::-1]
    return np.where(show > 0, rests, n)
