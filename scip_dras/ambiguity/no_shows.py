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
    """Per row of show `rates`, whether some order might give every window a sum of 1 or more.

    False is certain, but true is not. It tests the window that holds the lowest rate, and the n //
    window windows that do not overlap.
    """
    ranked, disjoint = -np.sort(-rates, axis=1), rates.shape[1] // window
    lowest = ranked[:, -1] + ranked[:, : window - 1].sum(axis=1)
    return (lowest >= LEAST_SUM) & (
        ranked[:, : disjoint * window].sum(axis=1) >= disjoint * LEAST_SUM
    )


def no_show_streaks(shows: Bools) -> Ints:
    """How many no-shows in a row end at each slot."""
    position = np.arange(1, shows.shape[-1] + 1)
    return position - np.maximum.accumulate(np.where(shows, position, 0), axis=-1)


@dataclass(frozen=True)
class Patterns:
    """The patterns of shows that the rules allow in n slots, as an automaton.

    A state is the count of no-shows so far times `streaks`, plus the current streak. Either part
    is 0 where no rule needs it. The rules read the same from the last slot to the first.

    Attributes:
        window: n + 1 for no rule on no-shows in a row.
        cap: n for no cap.
    """

    n: int
    window: int
    cap: int

    @staticmethod
    @lru_cache(256)
    def of(n: int, window: int | None, cap: int | None = None) -> Patterns:
        """The patterns of these rules. None, or a rule that can never bind, means no rule."""
        cap = n if cap is None else min(cap, n)
        return Patterns(n, n + 1 if window is None or window > cap + 1 else window, cap)

    @property
    def streaks(self) -> int:
        """How many lengths of a streak the states tell apart."""
        return self.window if self.window <= self.n else 1

    @property
    def counts(self) -> int:
        """How many counts of no-shows the states tell apart."""
        return self.cap + 1 if self.cap < self.n else 1

    @property
    def size(self) -> int:
        """The number of states."""
        return self.counts * self.streaks

    @property
    def free(self) -> bool:
        """Whether every pattern is allowed."""
        return self.window > self.n and self.cap == self.n

    @cached_property
    def shown(self) -> Ints:
        """The state that a show leads to from each state."""
        return np.arange(self.size) // self.streaks * self.streaks

    @cached_property
    def missed(self) -> Ints:
        """The state that a no-show leads to; `size` where none is allowed."""
        count, streak = np.divmod(np.arange(self.size), self.streaks)
        count, streak = count + (self.cap < self.n), streak + (self.window <= self.n)
        allowed = (count < self.counts) & (streak < self.streaks)
        return np.where(allowed, count * self.streaks + streak, self.size)

    @cached_property
    def earliest(self) -> Ints:
        """The first slot, counted from 0, that can begin in each state; past n if none can."""
        count, streak = np.divmod(np.arange(self.size), self.streaks)
        if self.cap == self.n or self.window > self.n:
            return count + streak
        return np.where(streak > count, self.n + 1, count + (streak < count))

    def states(self, shows: Bools) -> Ints:
        """The state after each slot of allowed days (..., n)."""
        count = np.cumsum(~shows, axis=-1) % self.counts
        return count * self.streaks + no_show_streaks(shows) % self.streaks

    def broken(self, shows: Bools) -> tuple[Bools, Bools]:
        """Whether each day (..., n) has too many no-shows in a row, and too many in all."""
        return no_show_streaks(shows).max(axis=-1) >= self.window, (~shows).sum(axis=-1) > self.cap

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
        # By the length of the current streak: the chance of having got here, and of being able to.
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
