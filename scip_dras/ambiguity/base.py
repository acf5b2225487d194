"""What every ambiguity set provides, and the checks they share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, PerSlot, first, per_slot, settle, spread, whole
from scip_dras.model.queue import no_show_runs


class Profile(NamedTuple):
    """Per slot: the duration of a visit that takes place, and the chance that it does."""

    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    show: Floats


class Ambiguity(ABC):
    """A set of distributions of shows and durations."""

    kind: ClassVar[str]
    low: PerSlot
    high: PerSlot
    max_consecutive_no_shows: int | None

    @abstractmethod
    def _per_slot(self) -> dict[str, object]:
        """The fields whose length, if they have one, is the number of slots."""

    @abstractmethod
    def _support(self, n: int) -> Support:
        """The set for n slots."""

    @abstractmethod
    def _profile(self, n: int) -> Profile:
        """A typical member of the set."""

    @abstractmethod
    def _misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        """How `days` break the conditions that are special to this set."""

    def _past_days(self) -> Floats | None:
        """The days that the set was built around, if there are any."""
        return None

    def _settle_range(self) -> None:
        settle(self, low=per_slot("low", self.low), high=per_slot("high", self.high))
        if self.max_consecutive_no_shows is not None:
            run = whole("max_consecutive_no_shows", self.max_consecutive_no_shows)
            settle(self, max_consecutive_no_shows=run)

    def _range(self, n: int) -> tuple[Floats, Floats]:
        return spread(self.low, n), spread(self.high, n)

    def _check(self, n: int) -> None:
        """Refuse a set that is empty for n slots."""
        low, high = self._range(n)
        if (i := first(low > high)) is not None:
            raise InputError(
                f"low of slot {i + 1} is {low[i]:.12g}, above its high of {high[i]:.12g}; "
                "swap or correct them"
            )

    def _window(self, n: int) -> int:
        run = self.max_consecutive_no_shows
        return n + 1 if run is None else min(run, n) + 1

    def _faults(self, days: Distribution, tolerance: float) -> Iterator[str]:
        """How `days` fail to be a member of the set, judged by its definition alone."""
        n = days.shows.shape[1]
        low, high = self._range(n)
        slack = tolerance * high.max()
        if not (days.probabilities.min() >= 0 and abs(days.probabilities.sum() - 1) <= tolerance):
            yield "the probabilities are not a distribution"
        if not ((days.shows == 0) | (days.shows == 1)).all():
            yield "a show is neither 0 nor 1"
        if not np.all((days.durations >= low - slack) & (days.durations <= high + slack)):
            yield "a duration is outside its range"
        if no_show_runs(days.shows > 0).max() >= self._window(n):
            yield "a day has too many consecutive no-shows"
        yield from self._misfits(days, tolerance)
