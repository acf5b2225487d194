"""The distributions near a sample of past sessions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity.base import Ambiguity, Profile, SizedSet, store_shared_fields
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.no_shows import no_show_runs
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import (
    Floats,
    PerSlot,
    as_list,
    common_length,
    number,
    per_slot,
    shown,
    store,
)

MAX_SAMPLE_VALUES = 200_000


def sample_rows(name: str, samples: object) -> tuple[tuple[float, ...], ...]:
    """A checked table with one row per session and one duration per slot."""
    remedy = "give one list of durations per session, with 0 for a no-show"
    rows = as_list(samples)
    if not rows:
        raise InputError(f"{name} is {shown(samples)}; {remedy}")
    table: list[tuple[float, ...]] = []
    for k, row in enumerate(rows, 1):
        values = per_slot(f"sample {k}: duration", row)
        if not isinstance(values, tuple):
            raise InputError(f"sample {k} is the single number {shown(values)}; {remedy}")
        table.append(values)
        common_length({"sample 1": table[0], f"sample {k}": values})
    return tuple(table)


@dataclass(frozen=True)
class Wasserstein(Ambiguity):
    """All distributions within `radius` of the past sessions `samples`.

    Two sessions are as far apart as the sum over slots of the differences in time worked.

    Attributes:
        samples: one row per session and one duration per slot, with 0 for a no-show.
        radius: the mean distance by which sessions may move; 0 gives the sample average.
        low, high: the range of each slot's duration.
        max_consecutive_no_shows: the longest possible run of no-shows; None allows any.

    Raises:
        InputError: for a bad value, or a sample that breaks the range or the rule on no-shows.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Wasserstein([[30, 40], [0, 20]], radius=2, low=10, high=60)
        >>> problem = dras.Problem(60, dras.Costs(overtime=1), visits)
        >>> round(dras.evaluate(problem, [30, 30]).objective, 3)  # The samples' 5, plus the radius.
        7.0
    """

    kind: ClassVar[str] = "wasserstein"
    samples: ArrayLike
    radius: float
    low: PerSlot
    high: PerSlot
    max_consecutive_no_shows: int | None = None

    def __post_init__(self) -> None:
        rows = as_list(self.samples) or [None]
        size = len(rows) * len(as_list(rows[0]) or [])
        if size > MAX_SAMPLE_VALUES:
            raise InputError(
                f"samples hold {size} durations, past the limit of {MAX_SAMPLE_VALUES}; "
                "use fewer sessions"
            )
        store(self, samples=sample_rows("samples", self.samples))
        store(self, radius=number("radius", self.radius))
        store_shared_fields(self)
        SizedWasserstein(self, common_length(SizedWasserstein.slot_fields(self)) or 1).check()

    @cached_property
    def _table(self) -> Floats:
        table = np.array(self.samples, dtype=float)
        table.flags.writeable = False
        return table


class SizedWasserstein(SizedSet):
    past_days: Floats

    def __init__(self, ball: Wasserstein, n: int) -> None:
        super().__init__(ball, n)
        self.past_days, self.radius = ball._table, ball.radius  # noqa: SLF001

    @staticmethod
    def slot_fields(ambiguity: Any) -> dict[str, object]:
        return {"each sample": ambiguity.samples[0], "low": ambiguity.low, "high": ambiguity.high}

    def check(self) -> None:
        super().check()
        samples, low, high = self.past_days, self.low, self.high
        for k, i in np.argwhere((samples > 0) & ((samples < low) | (samples > high)))[:1]:
            raise InputError(
                f"sample {k + 1}, slot {i + 1} is {samples[k, i]:.12g}, outside the range from low "
                f"{low[i]:.12g} to high {high[i]:.12g}; widen the range, or write 0 for a no-show"
            )
        for k, i in np.argwhere(no_show_runs(samples > 0) >= self.window)[:1]:
            raise InputError(
                f"sample {k + 1} has {self.window} no-shows in a row up to slot {i + 1}; "
                "raise max_consecutive_no_shows or drop the sample"
            )

    def longest(self) -> Floats:
        return self.high if self.radius else self.past_days.max(axis=0).clip(self.low, self.high)

    def profile(self) -> Profile:
        samples, shows = self.past_days, self.past_days > 0
        counts = np.maximum(shows.sum(axis=0), 1)
        mean = np.clip(samples.sum(axis=0) / counts, self.low, self.high)
        sd = np.sqrt((shows * (samples - mean) ** 2).sum(axis=0) / counts)
        return Profile(mean, sd, self.low, self.high, shows.mean(axis=0))

    def support(self) -> Support:
        samples, n, low, high = self.past_days, self.n, self.low, self.high
        seen = np.clip(samples, low, high)
        outcomes = [(samples > 0, seen)]
        if self.radius > 0:
            everywhere = np.ones(samples.shape, dtype=bool)
            outcomes += [(~everywhere, seen), (everywhere, low), (everywhere, high)]
        shows = np.stack([show for show, _ in outcomes], axis=-1)
        durations = np.stack(np.broadcast_arrays(*(time for _, time in outcomes)), axis=-1)
        return Support(
            weights=np.full(len(samples), 1 / len(samples)),
            shows=shows,
            durations=durations,
            features=np.abs(shows * durations - samples[..., None])[..., None],
            priced_by=np.zeros((n, 1), dtype=np.int64),
            targets=np.array([min(self.radius, high.sum())]),
            capped=np.ones(1, dtype=bool),
            timed=np.ones(1, dtype=bool),
            window=self.window,
            anchors=np.zeros(samples.shape, dtype=np.int64),
        )

    def misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        samples = self.past_days
        if not ((days.origins >= 0) & (days.origins < len(samples))).all():
            yield "a day comes from no sample"
            return
        moved = np.bincount(days.origins, days.probabilities, minlength=len(samples))
        if np.abs(moved - 1 / len(samples)).max() > tolerance:
            yield "the samples do not have equal weight"
        distances = np.abs(days.shows * days.durations - samples[days.origins]).sum(axis=1)
        if days.probabilities @ distances > self.radius + tolerance * np.max(self.high):
            yield "the distribution is outside the radius"
