"""The paper's ambiguity set, and its refinements."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from scip_dras.ambiguity.base import Ambiguity, Profile, SizedSet, store_shared_fields
from scip_dras.ambiguity.continuum import Continuum
from scip_dras.ambiguity.distribution import Distribution, blocks
from scip_dras.ambiguity.marginals import Marginals
from scip_dras.ambiguity.no_shows import forced_rests
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import OMIT_NONE
from scip_dras.inputs.values import (
    Floats,
    PerSlot,
    common_length,
    first,
    per_slot,
    probability,
    refusal,
    shown,
    spread,
    store,
)

FAR_OUT = 20.0
"""Standard deviations from the mean to the end of a typical member's open range, at least."""


@dataclass(frozen=True)
class Moments(Ambiguity):
    """All distributions with these ranges, mean durations and show rates.

    Attributes:
        mean, low, high: the mean and range of each slot's duration. With `sd`, `low` defaults to
            0 and `high` to no limit, which None or infinity also says of a single slot.
        show: the probability that each patient comes.
        max_consecutive_no_shows: the most no-shows in a row; None allows any.
        mean_given_show: read `mean`, `deviation` and `sd` as averages over the visits that took
            place, which is what a log measures. Otherwise they also count the durations that
            absent patients would have needed, as in the paper.
        deviation: an upper limit on the mean absolute deviation of each duration.
        sd: an upper limit on the standard deviation of each duration.
        max_no_shows: the most no-shows that a day can have; None allows any number.

    Raises:
        InputError: for a bad value, lists of different lengths, a set without a member, or one
            with neither a range nor `sd`.

    Examples:
        >>> import scip_dras as dras
        >>> dras.Moments(mean=[30, 40], low=20, high=[50, 60], show=0.8).mean
        (30.0, 40.0)
        >>> visits = dras.Moments(mean=30, sd=10)
        >>> visits.low, visits.high
        (0.0, inf)
    """

    kind: ClassVar[str] = "moments"
    mean: PerSlot
    low: PerSlot = None  # type: ignore[assignment]
    high: PerSlot = None  # type: ignore[assignment]
    show: PerSlot = 1.0
    max_consecutive_no_shows: int | None = None
    mean_given_show: bool = False
    deviation: PerSlot | None = None
    sd: PerSlot | None = field(default=None, metadata=OMIT_NONE)
    max_no_shows: int | None = field(default=None, metadata=OMIT_NONE)

    def __post_init__(self) -> None:
        store(self, mean=per_slot("mean", self.mean), show=per_slot("show", self.show, probability))
        if self.sd is not None:
            store(self, sd=per_slot("sd", self.sd), low=0.0 if self.low is None else self.low)
        for name in ("low", "high"):
            if self.sd is None and getattr(self, name) is None:
                raise InputError(f"the ambiguity set lacks {name!r}; give low and high, or sd")
        store_shared_fields(self, open_ended=self.sd is not None)
        if self.deviation is not None:
            store(self, deviation=per_slot("deviation", self.deviation))
        if not isinstance(self.mean_given_show, bool | np.bool_):
            raise InputError(
                f"mean_given_show is {shown(self.mean_given_show)}; give true or false"
            )
        store(self, mean_given_show=bool(self.mean_given_show))
        SizedMoments(self, common_length(SizedMoments.slot_fields(self)) or 1).check()


class SizedMoments(SizedSet):
    """`Moments` for n slots, with each figure as an array."""

    def __init__(self, moments: Moments, n: int) -> None:
        super().__init__(moments, n)
        self.mean, self.show = spread(moments.mean, n), spread(moments.show, n)
        self.deviation = None if moments.deviation is None else spread(moments.deviation, n)
        self.sd = None if moments.sd is None else spread(moments.sd, n)
        self.mean_given_show = moments.mean_given_show

    @staticmethod
    def slot_fields(ambiguity: Moments) -> dict[str, object]:
        names = "mean", "low", "high", "show", "deviation", "sd"
        return {name: getattr(ambiguity, name) for name in names}

    def profile(self) -> Profile:
        """A typical member. Without `sd`, it is as spread as a uniform or a normal distribution."""
        mean, low, high = self.mean, self.low, self.high
        if self.sd is None:
            sd = np.sqrt((mean - low) * (high - mean) / 3)
            widest = np.sqrt(3) * sd
        else:
            sd = widest = self._largest_sd()
        if self.deviation is not None:
            sd = np.minimum(np.sqrt(np.pi / 2) * self.deviation, widest)
        # An open range ends so far out that a distribution with this spread hardly notices.
        skew = np.divide(sd, mean - low, out=np.zeros(self.n), where=sd > 0)
        high = np.where(np.isinf(high), mean + FAR_OUT * sd * (1 + skew), high)
        return Profile(mean, sd, low, high, self.show)

    def longest(self) -> Floats:
        if self.sd is None:
            return self.high
        return np.minimum(self.high, self.mean + 3 * self._largest_sd())

    def slack(self, tolerance: float) -> float:
        return tolerance * float(self.longest().max())

    def marginals(self) -> Marginals:
        unlimited = np.full(self.n, np.inf)
        deviation = unlimited if self.deviation is None else self.deviation
        given_show = self.mean_given_show or bool((self.show == 1).all())
        sd = unlimited if self.sd is None else self.sd
        stated = Marginals(
            self.mean, self.low, self.high, deviation, sd, self.show, given_show, True
        )
        if not self.patterns.free and (self.show < 1).any():
            return stated.averaged()
        if self.sd is None or given_show:
            return stated
        # One variance cannot pay for both the longest and the shortest durations at their most.
        # So keep to the members whose no-shows sit at the mean, and leave all of it to the shows.
        share = np.where(self.show > 0, self.show, 1)
        deviation, sd = deviation / share, sd / np.sqrt(share)
        return stated._replace(deviation=deviation, sd=sd, given_show=True, exact=False)

    def check_figures(self) -> None:
        low, high, mean = self.low, self.high, self.mean
        if (i := first((mean < low) | (mean > high))) is not None:
            raise refusal(
                f"mean of slot {i + 1}",
                f"is {mean[i]:.12g}, outside its range from low "
                f"{low[i]:.12g} to high {high[i]:.12g}; correct the mean or widen the range",
            )

    def support(self) -> Support:
        n, low, high, mean, show = self.n, self.low, self.high, self.mean, self.show
        present = [low, high] if self.deviation is None else [low, high, mean]
        present = present if self.sd is None else [mean]
        share = show if self.mean_given_show else 1
        absent = [mean] if self.mean_given_show else present
        durations = np.stack([*absent, *present], axis=1)
        shows = np.broadcast_to(np.arange(durations.shape[1]) >= len(absent), durations.shape)
        # A no-show sits at the mean when the moments are given a show, so it adds nothing here.
        offset = durations - mean[:, None]
        features, targets = [offset, shows - show[:, None]], [np.zeros(n), np.zeros(n)]
        if self.deviation is not None:
            features.append(np.abs(offset))
            deviation = np.minimum(self.deviation, high - low)
            if self.sd is not None:
                deviation = np.minimum(deviation, self._largest_sd())
            targets.append(deviation * share)
        continuum = None if self.sd is None else self._continuum()
        if continuum is not None:
            features.append(np.zeros(offset.shape))
            targets.append(np.where(continuum.above > 0, continuum.sd, 0) * share)
        feature = np.repeat(np.arange(len(features)), n)
        return Support(
            weights=np.ones(1),
            shows=shows[None],
            durations=durations[None],
            features=np.stack(features, axis=-1)[None],
            priced_by=np.arange(len(feature)).reshape(-1, n).T,
            targets=np.concatenate(targets),
            capped=feature >= 2,
            timed=feature != 1,
            patterns=self.patterns,
            linear=self.deviation is None and self.sd is None and not self.mean_given_show,
            continuum=continuum,
        )

    def prices(self, mean: Floats, show: Floats, deviation: Floats, sd: Floats) -> Floats:
        """One vector of prices, in the support's order, without those that the set lacks."""
        return np.concatenate(
            [mean, show, *[deviation] * (self.deviation is not None), *[sd] * (self.sd is not None)]
        )

    def misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        show, slack = self.show, self.slack(tolerance)
        rates, shifted, deviation, variance = np.zeros((4, self.n))
        for block in blocks(days):
            probabilities, offset = days.probabilities[block], days.durations[block] - self.mean
            if self.mean_given_show:
                offset *= days.shows[block]
            rates += probabilities @ days.shows[block].astype(float)
            shifted += probabilities @ offset
            if self.deviation is not None:
                deviation += probabilities @ np.abs(offset)
            if self.sd is not None:
                variance += np.abs(probabilities) @ offset**2
        if np.abs(rates - show).max() > tolerance:
            yield "the show rates differ from the stated ones"
        if np.abs(shifted).max() > slack:
            yield "the mean durations differ from the stated ones"
        if self.deviation is not None:
            allowed = self.deviation * (show if self.mean_given_show else 1)
            if (deviation > allowed + slack).any():
                yield "a deviation is above the stated one"
        if self.sd is not None:
            allowed = self.sd * np.sqrt(show if self.mean_given_show else 1)
            if not (np.sqrt(variance) <= allowed + slack).all():
                yield "a standard deviation is above the stated one"

    def _largest_sd(self) -> Floats:
        """(n) the largest standard deviation that both the range and `sd` allow."""
        below, above = self.mean - self.low, self.high - self.mean
        most = np.sqrt(below * np.where(below > 0, above, 0))
        return most if self.sd is None else np.minimum(most, self.sd)

    def _continuum(self) -> Continuum:
        """The offsets from the mean that a set with `sd` allows.

        A duration is held at its mean if it cannot vary, or if its patient never comes, because no
        finite prices would prove that.
        """
        sd, slots = self._largest_sd(), np.arange(self.n)
        varies = (sd > 0) & (self.show > 0) & (self.deviation is None or self.deviation > 0)
        third_prices = 2 * self.n + slots
        return Continuum(
            below=np.where(varies, self.mean - self.low, 0),
            above=np.where(varies, self.high - self.mean, 0),
            sd=np.where(varies, sd, self.longest().max() or 1.0),
            rho=slots,
            kappa=third_prices if self.deviation is None else third_prices + self.n,
            delta=None if self.deviation is None else third_prices,
            when_absent=not self.mean_given_show,
            rests=forced_rests(self.show, self.patterns.window),
        )
