"""What every ambiguity set provides, and the checks they share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.ambiguity.no_shows import LEAST_SUM, Patterns, may_fit
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    Floats,
    PerSlot,
    ceiling,
    first,
    number,
    per_slot,
    pick,
    refusal,
    spread,
    store,
    whole,
)


class Profile(NamedTuple):
    """A typical member of a set: per slot, the duration of a visit and the chance of a show."""

    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    show: Floats


class Ambiguity:
    """A set of distributions of shows and durations, as users state it.

    It is the base of `Moments` and `Wasserstein`, for annotations and `isinstance`.

    Attributes:
        kind: the set's name in JSON.
        low, high: the range of each slot's duration.
        max_consecutive_no_shows: the most no-shows in a row; None allows any.
        max_no_shows: the most no-shows that a day can have; None allows any number.

    Examples:
        >>> import scip_dras as dras
        >>> isinstance(dras.Moments(mean=30, low=20, high=40), dras.Ambiguity)
        True
    """

    kind: ClassVar[str]
    low: PerSlot
    high: PerSlot
    max_consecutive_no_shows: int | None
    max_no_shows: int | None = None


def store_shared_fields(ambiguity: Ambiguity, open_ended: bool = False) -> None:
    """Check the fields that every set has. If `open_ended`, a slot need not have a `high`."""
    high = per_slot("high", ambiguity.high, ceiling if open_ended else number)
    store(ambiguity, low=per_slot("low", ambiguity.low), high=high)
    for name in ("max_consecutive_no_shows", "max_no_shows"):
        if (most := getattr(ambiguity, name)) is not None:
            store(ambiguity, **{name: whole(name, most)})


class SizedSet(ABC):
    """An ambiguity set for n slots: all that solvers, `verify` and planning ask of it.

    Attributes:
        low, high: (n) the range of each duration.
        patterns: the patterns of shows that the rules on no-shows allow.
        past_days: the days that the set was built around, if there are any.
    """

    past_days: Floats | None = None

    def __init__(self, ambiguity: Ambiguity, n: int) -> None:
        self.n, self.low, self.high = n, spread(ambiguity.low, n), spread(ambiguity.high, n)
        streak = ambiguity.max_consecutive_no_shows
        self.patterns = Patterns.of(
            n, None if streak is None else streak + 1, ambiguity.max_no_shows
        )

    @staticmethod
    @abstractmethod
    def slot_fields(ambiguity: Any) -> dict[str, object]:
        """The fields whose length, if they have one, is the number of slots."""

    @abstractmethod
    def support(self) -> Support:
        """The outcomes of each slot, and what prices charge for them."""

    @abstractmethod
    def profile(self) -> Profile:
        """A typical member of the set."""

    @abstractmethod
    def misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        """How `days` break the conditions that are special to this set."""

    @classmethod
    def select(cls, ambiguity: Any, chosen: Sequence[int]) -> Ambiguity:
        """The set of these slots, in this order."""
        lists = {
            name: v for name, v in vars(ambiguity).items() if name in cls.slot_fields(ambiguity)
        }
        return replace(ambiguity, **{name: pick(values, chosen) for name, values in lists.items()})

    def marginals(self) -> Marginals | None:
        """What the set knows of each slot by itself, if it is a set of moments."""
        return None

    def longest(self) -> Floats:
        """(n) the longest duration among each slot's outcomes."""
        return self.high

    def slack(self, tolerance: float) -> float:
        """The error in a time that a relative `tolerance` allows."""
        return tolerance * float(self.high.max())

    def show_rates(self) -> Floats:
        """(B, n) the show rates that the rules on no-shows are checked against.

        Moments have one row. Samples have one each, of zeros and ones.
        """
        return self.profile().show[None] if self.past_days is None else np.sign(self.past_days)

    def check_windows(self, any_order: bool) -> None:
        """Refuse a `max_consecutive_no_shows` that no distribution with these figures keeps.

        With `any_order`, only if that is clear for every order of the slots.
        """
        if (window := self.patterns.window) > self.n:
            return
        rates = self.show_rates()
        rows = np.flatnonzero(~may_fit(rates, window)) if any_order else np.arange(len(rates))
        sums = sliding_window_view(rates[rows], window, axis=1).sum(axis=2)
        for k, i in np.argwhere(sums < LEAST_SUM)[:1]:
            if self.past_days is not None:
                raise InputError(
                    f"sample {rows[k] + 1} has {window} no-shows in a row up to slot {i + window}; "
                    "raise max_consecutive_no_shows or drop the sample"
                )
            slots = f"slot {i + 1} to slot {i + window}" if window > 1 else f"slot {i + 1}"
            raise InputError(
                f"the show rates of {slots} sum to {sums[k, i]:.12g}, but max_consecutive_no_shows "
                f"= {window - 1} promises a show there, which needs a sum of at least 1; "
                "raise the show rates or max_consecutive_no_shows"
            )

    def check(self) -> None:
        """Refuse a set that has no member, in whatever order its slots are."""
        low, high = self.low, self.high
        if (i := first(low > high)) is not None:
            raise refusal(
                f"low of slot {i + 1}",
                f"is {low[i]:.12g}, above its high of {high[i]:.12g}; swap or correct them",
            )
        self.check_figures()
        self._check_cap()
        self.check_windows(any_order=True)

    def _check_cap(self) -> None:
        """Refuse a `max_no_shows` that is below the no-shows which the figures imply."""
        if (cap := self.patterns.cap) == self.n:
            return
        missing = (1 - self.show_rates()).sum(axis=1)
        if (k := first(missing > cap + 1e-12 * self.n)) is None:
            return
        if self.past_days is not None:
            raise InputError(
                f"sample {k + 1} has {missing[k]:g} no-shows, but max_no_shows is {cap}; raise "
                "max_no_shows or drop the sample"
            )
        raise InputError(
            f"the show rates leave {missing[k]:.12g} no-shows a day on average, but max_no_shows "
            f"is {cap}; raise the show rates, or max_no_shows to {math.ceil(missing[k] - 1e-9)}"
        )

    def check_figures(self) -> None:  # noqa: B027
        """Refuse figures that do not fit the ranges."""

    def faults(self, days: Distribution, tolerance: float) -> Iterator[str]:
        """How `days` fail to be a member of the set, judged by its definition alone."""
        low, high, slack = self.low, self.high, self.slack(tolerance)
        if not (days.probabilities.min() >= 0 and abs(days.probabilities.sum() - 1) <= tolerance):
            yield "the probabilities are not a distribution"
        if not ((days.shows == 0) | (days.shows == 1)).all():
            yield "a show is neither 0 nor 1"
        if not np.all((days.durations >= low - slack) & (days.durations <= high + slack)):
            yield "a duration is outside its range"
        if not self.patterns.free:
            too_many_in_a_row, too_many_in_all = self.patterns.broken(days.shows > 0)
            if too_many_in_a_row.any():
                yield "a day has too many consecutive no-shows"
            if too_many_in_all.any():
                yield "a day has more no-shows than max_no_shows"
        yield from self.misfits(days, tolerance)
