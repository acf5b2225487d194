"""The distributions near a sample of past sessions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.ambiguity.base import Ambiguity, Profile, SizedSet, store_shared_fields
from scip_dras.ambiguity.distribution import Distribution
from scip_dras.ambiguity.sample_support import SampleSupport
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import OMIT_NONE
from scip_dras.inputs.values import (
    LARGEST,
    MAX_SLOTS,
    SMALLEST,
    Floats,
    PerSlot,
    as_list,
    check_positions,
    common_length,
    number,
    per_slot,
    pick,
    positions,
    shown,
    store,
)

MAX_SAMPLE_VALUES = 5_000_000


def sample_table(samples: object) -> Floats:
    """A checked table with one row per session and one duration per slot."""
    remedy = "give one list of durations per session, with 0 for a no-show"
    is_table = hasattr(samples, "__array__") and np.ndim(samples) == 2
    rows: Any = np.asanyarray(samples) if is_table else as_list(samples)
    if rows is None or not len(rows):
        raise InputError(f"samples is {shown(samples)}; {remedy}")
    if (size := len(rows) * len(as_list(rows[0]) or [])) > MAX_SAMPLE_VALUES:
        raise InputError(
            f"samples hold {size} durations, past the limit of {MAX_SAMPLE_VALUES}; "
            "use fewer sessions"
        )
    if (table := _plain_table(rows)) is not None:
        return table
    checked: list[tuple[float, ...]] = []
    for k, row in enumerate(rows, 1):
        values = per_slot(f"sample {k}: duration", row)
        if not isinstance(values, tuple):
            raise InputError(f"sample {k} is the single number {shown(values)}; {remedy}")
        checked.append(values)
        common_length({"sample 1": checked[0], f"sample {k}": values})
    return np.array(checked)


def _plain_table(rows: Any) -> Floats | None:
    """The samples as an array, by a quick check of the whole table.

    None if anything is unusual. The caller then checks each value, and can name the bad one.
    """
    if isinstance(rows, list):
        if not set(map(type, rows)) <= {list, tuple, np.ndarray}:
            return None
        if any(type(row) is np.ndarray and row.ndim != 1 for row in rows):
            return None
        if not set(map(type, chain.from_iterable(rows))) <= {float, int, np.float64, np.int64}:
            return None
    elif type(rows) is not np.ndarray or rows.dtype.kind not in "fiu":
        return None
    try:
        table = np.array(rows, dtype=float, order="C")
    except (ValueError, OverflowError):
        return None
    if not 1 <= table.shape[1] <= MAX_SLOTS:
        return None
    if not (table.min() >= 0 and table.max() <= LARGEST):
        return None
    table[table < SMALLEST] = 0.0
    return table


@dataclass(frozen=True)
class Wasserstein(Ambiguity):
    """All distributions within `radius` of the past sessions `samples`.

    Two sessions are as far apart as the sum over slots of the differences in time worked.

    Attributes:
        samples: one row per session and one duration per slot, with 0 for a no-show.
        radius: the mean distance by which sessions may move; 0 gives the sample average.
        low, high: the range of each slot's duration.
        max_consecutive_no_shows: the most no-shows in a row; None allows any.
        max_no_shows: the most no-shows that a day can have; None allows any number.
        always_show: the slots, counted from 0, that the radius cannot turn into no-shows, such as
            a break. Each needs a `low` above 0.

    Raises:
        InputError: for a bad value, or a sample that breaks the range or a rule on no-shows.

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
    max_no_shows: int | None = field(default=None, metadata=OMIT_NONE)
    always_show: Sequence[int] | None = field(default=None, metadata=OMIT_NONE)

    def __post_init__(self) -> None:
        table = sample_table(self.samples)
        table.flags.writeable = False
        store(self, samples=tuple(tuple(row.tolist()) for row in table), _table=table)
        store(self, radius=number("radius", self.radius))
        store_shared_fields(self)
        if self.always_show is not None:
            store(self, always_show=positions("always_show", self.always_show) or None)
        SizedWasserstein(self, common_length(SizedWasserstein.slot_fields(self)) or 1).check()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the samples as an array, which is smaller and faster than their tuples."""
        rules = self.max_consecutive_no_shows, self.max_no_shows, self.always_show
        return type(self), (self._table, self.radius, self.low, self.high, *rules)

    @cached_property
    def _table(self) -> Floats:
        return np.array(self.samples, dtype=float)


def sample_average(days: Floats) -> Wasserstein:
    """The set whose only distribution is `days`, each as likely as the others."""
    return Wasserstein(days, 0.0, low=0.0, high=days.max())


class SizedWasserstein(SizedSet):
    """`Wasserstein` for n slots. `certain` marks the slots that always show."""

    past_days: Floats

    def __init__(self, ball: Wasserstein, n: int) -> None:
        super().__init__(ball, n)
        self.past_days, self.radius = ball._table, ball.radius  # noqa: SLF001
        check_positions("always_show", ball.always_show or (), n)
        self.certain = np.zeros(n, dtype=bool)
        self.certain[list(ball.always_show or ())] = True

    @staticmethod
    def slot_fields(ambiguity: Any) -> dict[str, object]:
        return {"each sample": ambiguity.samples[0], "low": ambiguity.low, "high": ambiguity.high}

    @classmethod
    def select(cls, ambiguity: Wasserstein, chosen: Sequence[int]) -> Wasserstein:
        ends = {name: pick(getattr(ambiguity, name), chosen) for name in ("low", "high")}
        certain = [k for k, i in enumerate(chosen) if i in (ambiguity.always_show or ())]
        samples = ambiguity._table[:, list(chosen)]  # noqa: SLF001
        return replace(ambiguity, samples=samples, always_show=certain, **ends)

    def check_figures(self) -> None:
        samples, low, high = self.past_days, self.low, self.high
        for k, i in np.argwhere((samples > 0) & ((samples < low) | (samples > high)))[:1]:
            raise InputError(
                f"sample {k + 1}, slot {i + 1} is {samples[k, i]:.12g}, outside the range from low "
                f"{low[i]:.12g} to high {high[i]:.12g}; widen the range, or write 0 for a no-show"
            )
        for i in np.flatnonzero(self.certain).tolist():
            if not (low[i] > 0 and samples[:, i].all()):
                raise InputError(
                    f"always_show holds {i}, but slot {i + 1} has a no-show or a low of 0; give it "
                    "a low above 0 and a duration in every sample",
                    field="always_show",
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
        ends = np.stack([self.low, self.high, self.low * self.certain])
        radius = min(self.radius, self.high.sum())
        return SampleSupport(self.past_days, ends, radius, self.patterns, self.radius > 0)

    def misfits(self, days: Distribution, tolerance: float) -> Iterator[str]:
        samples = self.past_days
        if not ((days.origins >= 0) & (days.origins < len(samples))).all():
            yield "a day comes from no sample"
            return
        if not days.shows[:, self.certain].all():
            yield "a slot of always_show has a no-show"
        moved = np.bincount(days.origins, days.probabilities, minlength=len(samples))
        if np.abs(moved - 1 / len(samples)).max() > tolerance:
            yield "the samples do not have equal weight"
        distances = np.abs(days.shows * days.durations - samples[days.origins]).sum(axis=1)
        if days.probabilities @ distances > self.radius + tolerance * np.max(self.high):
            yield "the distribution is outside the radius"
