"""The paper's ambiguity set, and its two refinements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scip_dras.ambiguity.base import Ambiguity, Profile, SizedSet, store_shared_fields
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    PerSlot,
    common_length,
    first,
    per_slot,
    shown,
    spread,
    store,
)


@dataclass(frozen=True)
class Moments(Ambiguity):
    """All distributions with these ranges, mean durations and show rates.

    Attributes:
        mean, low, high: the mean and range of each slot's duration.
        show: the probability that each patient comes.
        max_consecutive_no_shows: the longest possible run of no-shows; None allows any.
        mean_given_show: read `mean` and `deviation` as averages over the visits that took place,
            which is what a log measures. Otherwise they also count the durations that absent
            patients would have needed, as in the paper.
        deviation: an upper limit on the mean absolute deviation of each duration.

    Raises:
        InputError: for a bad value, lists of different lengths, or a set without a member.

    Examples:
        >>> import scip_dras as dras
        >>> dras.Moments(mean=[30, 40], low=20, high=[50, 60], show=0.8).mean
        (30.0, 40.0)
    """

    kind: ClassVar[str] = "moments"
    mean: PerSlot
    low: PerSlot
    high: PerSlot
    show: PerSlot = 1.0
    max_consecutive_no_shows: int | None = None
    mean_given_show: bool = False
    deviation: PerSlot | None = None

    def __post_init__(self) -> None:
        store(self, mean=per_slot("mean", self.mean), show=per_slot("show", self.show))
        store_shared_fields(self)
        if self.deviation is not None:
            store(self, deviation=per_slot("deviation", self.deviation))
        if not isinstance(self.mean_given_show, bool | np.bool_):
            raise InputError(
                f"mean_given_show is {shown(self.mean_given_show)}; give true or false"
            )
        store(self, mean_given_show=bool(self.mean_given_show))
        SizedMoments(self, common_length(SizedMoments.slot_fields(self)) or 1).check()


class SizedMoments(SizedSet):
    def __init__(self, moments: Moments, n: int) -> None:
        super().__init__(moments, n)
        self.mean, self.show = spread(moments.mean, n), spread(moments.show, n)
        self.deviation = None if moments.deviation is None else spread(moments.deviation, n)
        self.mean_given_show = moments.mean_given_show

    @staticmethod
    def slot_fields(ambiguity: Moments) -> dict[str, object]:
        names = "mean", "low", "high", "show", "deviation"
        return {name: getattr(ambiguity, name) for name in names}

    def profile(self) -> Profile:
        """The spread is a uniform distribution's if the mean is central, or a normal one's."""
        sd = np.sqrt((self.mean - self.low) * (self.high - self.mean) / 3)
        if self.deviation is not None:
            sd = np.minimum(np.sqrt(np.pi / 2) * self.deviation, np.sqrt(3) * sd)
        return Profile(self.mean, sd, self.low, self.high, self.show)

    def marginals(self) -> Marginals:
        free = np.full(self.n, np.inf)
        deviation = free if self.deviation is None else self.deviation
        given_show = self.mean_given_show or bool((self.show == 1).all())
        own = Marginals(
            self.mean, self.low, self.high, deviation, free, self.show, given_show, True
        )
        return own if self.window > self.n or (self.show == 1).all() else own.averaged()

    def check(self) -> None:
        super().check()
        low, high, mean, show, window = self.low, self.high, self.mean, self.show, self.window
        if (i := first((mean < low) | (mean > high))) is not None:
            raise InputError(
                f"mean of slot {i + 1} is {mean[i]:.12g}, outside its range from low "
                f"{low[i]:.12g} to high {high[i]:.12g}; correct the mean or widen the range"
            )
        if (i := first(show > 1)) is not None:
            raise InputError(
                f"show of slot {i + 1} is {show[i]:.12g}; give a probability from 0 to 1, "
                "such as 0.8 for 80%"
            )
        if window > self.n:
            return
        sums = sliding_window_view(show, window).sum(axis=1)
        if (i := first(sums < 1 - 1e-12)) is not None:
            slots = f"slot {i + 1}" + (f" to slot {i + window}" if window > 1 else "")
            raise InputError(
                f"the show rates of {slots} sum to {sums[i]:.12g}, but max_consecutive_no_shows = "
                f"{window - 1} promises a show there, which needs a sum of at least 1; "
                "raise the show rates or max_consecutive_no_shows"
            )

    def support(self) -> Support:
        n, low, high, mean, show = self.n, self.low, self.high, self.mean, self.show
        present = [low, high] if self.deviation is None else [low, high, mean]
        absent = [mean] if self.mean_given_show else present
        durations = np.stack([*absent, *present], axis=1)
        shows = np.broadcast_to(np.arange(durations.shape[1]) >= len(absent), durations.shape)
        # A no-show sits at the mean when the moments are given a show, so it adds nothing here.
        offset = durations - mean[:, None]
        features, targets = [offset, shows - show[:, None]], [np.zeros(n), np.zeros(n)]
        if self.deviation is not None:
            features.append(np.abs(offset))
            deviation = np.minimum(self.deviation, high - low)
            targets.append(deviation * (show if self.mean_given_show else 1))
        feature = np.repeat(np.arange(len(features)), n)
        return Support(
            weights=np.ones(1),
            shows=shows[None],
            durations=durations[None],
            features=np.stack(features, axis=-1)[None],
            priced_by=np.arange(len(feature)).reshape(-1, n).T,
            targets=np.concatenate(targets),
            capped=feature == 2,
            timed=feature != 1,
            window=self.window,
            linear=self.deviation is None and not self.mean_given_show,
        )

    def misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        show, slack = self.show, tolerance * self.high.max()
        offset = (days.durations - self.mean) * (days.shows if self.mean_given_show else 1)
        if np.abs(days.probabilities @ days.shows - show).max() > tolerance:
            yield "the show rates differ from the stated ones"
        if np.abs(days.probabilities @ offset).max() > slack:
            yield "the mean durations differ from the stated ones"
        if self.deviation is not None:
            allowed = self.deviation * (show if self.mean_given_show else 1)
            if (days.probabilities @ np.abs(offset) > allowed + slack).any():
                yield "a deviation is above the stated one"
