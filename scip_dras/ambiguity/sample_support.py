"""The support of a Wasserstein set. At radius 0, it also serves for any weighted days."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.ambiguity.support import Support
from scip_dras.inputs.values import Bools, Floats, store

OBSERVED, NO_SHOW, LOW, HIGH = range(4)
"""The outcomes of a sample's slot: as it was, a no-show, or either end of its range. At radius 0
there is only the first."""

PIECE = 50_000
"""The most durations that one of the support's `pieces` holds."""


class SampleSupport(Support):
    """A support with one scenario per sample.

    The tables of a `Support` would be twenty times the samples' size, so they are built on demand.

    Attributes:
        days: (N, n) the samples, with 0 for a no-show.
        ends: (3, n) the low and the high end of each range, and the least work: 0, or the low end
            for a slot that always shows. For such a slot, `NO_SHOW` leaves the sample as it was.
        moves: whether the radius is above 0.
        weighted: whether the days were given weights of their own, which only an expectation takes.
    """

    days: Floats
    ends: Floats
    moves: bool
    weighted: bool

    def __init__(
        self,
        days: Floats,
        ends: Floats,
        radius: float,
        patterns: Patterns,
        moves: bool,
        weights: Floats | None = None,
    ) -> None:
        store(
            self,
            days=days,
            ends=ends,
            moves=moves,
            weighted=weights is not None,
            weights=np.full(len(days), 1 / len(days)) if weights is None else weights,
            priced_by=np.zeros((days.shape[1], 1), dtype=np.int64),
            targets=np.array([radius]),
            capped=np.ones(1, dtype=bool),
            timed=np.ones(1, dtype=bool),
            patterns=patterns,
            anchors=np.broadcast_to(np.int64(OBSERVED), days.shape),
        )

    @classmethod
    def of_weighted(cls, days: Floats, weights: Floats) -> SampleSupport:
        """The one distribution that gives these days these probabilities."""
        zero, n = np.zeros(days.shape[1]), days.shape[1]
        ends = np.stack([zero, days.max(axis=0), zero])
        return cls(days, ends, 0.0, Patterns.of(n, None), False, weights)

    @property
    def n(self) -> int:
        return self.days.shape[1]

    @cached_property
    def shows(self) -> Bools:
        return self._table(self.days > 0, self.ends[2] > 0, True, True)

    @cached_property
    def durations(self) -> Floats:
        observed = np.clip(self.days, *self.ends[:2])
        return self._table(observed, observed, *self.ends[:2])

    @cached_property
    def features(self) -> Floats:
        return np.abs(self.shows * self.durations - self.days[..., None])[..., None]

    def picked(self, origins: np.ndarray, outcomes: np.ndarray) -> tuple[Bools, Floats]:
        """The shows and durations (m, n) of days with these `outcomes` of these samples."""
        days, (low, high, least) = self.days[origins], self.ends
        shows, durations = days > 0, np.clip(days, low, high, out=days)
        if self.moves:
            shows = np.where(outcomes == OBSERVED, shows, (outcomes != NO_SHOW) | (least > 0))
            np.copyto(durations, low, where=outcomes == LOW)
            np.copyto(durations, high, where=outcomes == HIGH)
        return shows, durations

    def converted(self, convert: Callable[[Floats], Floats]) -> SampleSupport:
        days, ends, radius = map(convert, (self.days, self.ends, self.targets))
        weights = self.weights if self.weighted else None
        return SampleSupport(days, ends, radius[0], self.patterns, self.moves, weights)

    def pieces(self) -> Iterator[Support]:
        size = PIECE // self.n
        for start in range(0, self.scenarios, size):
            days = self.days[start : start + size]
            yield SampleSupport(days, self.ends, self.targets[0], self.patterns, self.moves)

    def _table(self, *outcomes: object) -> np.ndarray:
        """(N, n, M) one field of all outcomes, from its value for each of the four."""
        used = outcomes if self.moves else outcomes[:1]
        return np.stack(np.broadcast_arrays(*used), axis=-1)  # type: ignore[arg-type]
