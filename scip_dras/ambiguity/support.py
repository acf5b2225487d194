"""An ambiguity set as the solvers see it: outcomes per slot, and what the prices charge them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from scip_dras.ambiguity.continuum import Continuum
from scip_dras.ambiguity.no_shows import Patterns
from scip_dras.inputs.values import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Support:
    """The distributions on finitely many days whose features average to given targets.

    The probability is split into B scenarios of fixed weight: one per sample, or else one in all.
    Within a scenario, a day picks one of M outcomes in each of n slots. Each outcome has F
    features, and each feature adds to one of P totals, whose dual variables are called prices.

    Attributes:
        weights: (B) the probability of each scenario.
        shows, durations: (B, n, M) the outcomes.
        features: (B, n, M, F).
        priced_by: (n, F) the total that each feature adds to.
        targets: (P) what each total averages to.
        capped: (P) whether the target is only an upper limit, which makes its price >= 0.
        timed: (P) whether the total is measured in time.
        patterns: the patterns of shows that a day may have.
        anchors: (B, n) per scenario, a day that all prices charge 0, and no day less.
        linear: whether the prices are the paper's (ρ, γ), charging ρ (s - μ) + γ (q - ν).
        continuum: if given, each slot has a no-show and a show at the mean duration, in this
            order, and a day may also move their durations.
    """

    weights: Floats
    shows: Bools
    durations: Floats
    features: Floats
    priced_by: Ints
    targets: Floats
    capped: Bools
    timed: Bools
    patterns: Patterns
    anchors: Ints | None = None
    linear: bool = False
    continuum: Continuum | None = None

    @property
    def n(self) -> int:
        return self.shows.shape[1]

    @property
    def scenarios(self) -> int:
        return len(self.weights)

    def converted(self, convert: Callable[[Floats], Floats]) -> Support:
        """The same set, with `convert` applied to all that is measured in time."""
        timed = self.timed[self.priced_by][:, None, :]
        return replace(
            self,
            durations=convert(self.durations),
            features=np.where(timed, convert(self.features), self.features),
            targets=np.where(self.timed, convert(self.targets), self.targets),
            continuum=self.continuum and self.continuum.converted(convert),
        )

    def without_work(self) -> Support:
        """The same outcomes and charges, with durations of 0."""
        stated: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(Support(**stated), durations=0 * self.durations, continuum=None)

    def pieces(self) -> Iterator[Support]:
        """The scenarios, a few at a time, for work whose memory grows with their number."""
        yield self

    def charges(self, prices: Floats) -> Floats:
        """(..., B, n, M) what `prices` (..., P) charge for each outcome."""
        return np.einsum("bimf,...if->...bim", self.features, prices[..., self.priced_by])

    def least_charges(self, prices: Floats) -> Floats:
        """(..., B) the least that `prices` charge for a whole day, as in (EC.10b)."""
        if self.anchors is not None:
            return np.zeros((*prices.shape[:-1], self.scenarios))
        charges = self.charges(prices)
        if self.continuum is not None:
            _, bonuses = self.continuum.best(prices, np.arange(self.n), np.zeros(self.n))
            charges -= bonuses[..., None, :, None] * (self.shows | self.continuum.when_absent)
        present = np.where(self.shows, charges, np.inf).min(axis=-1)
        absent = np.where(self.shows, np.inf, charges).min(axis=-1)
        if (patterns := self.patterns).free:
            return np.minimum(present, absent).sum(axis=-1)
        onward = np.zeros((patterns.size + 1, *present.shape[:-1]))
        onward[-1] = np.inf
        for i in reversed(range(self.n)):
            showing = onward[patterns.shown] + present[..., i]
            onward[:-1] = np.minimum(showing, onward[patterns.missed] + absent[..., i])
        return onward[0].astype(float)

    def couple(self, scenario: int, marginals: Floats) -> tuple[Floats, Ints]:
        """Days that have these `marginals` (n, M) and obey the rules: probabilities and outcomes.

        One uniform draw V decides everything. Slot i shows if V + ν_1 + ... + ν_i passes a whole
        number, so every window whose rates sum to 1 holds a show, and the count of shows is
        within 1 of its mean.
        """
        n, width = marginals.shape
        order = np.argsort(~self.shows[scenario], axis=1, kind="stable")
        edges = np.cumsum(np.take_along_axis(marginals, order, axis=1), axis=1)
        passed = np.cumsum((marginals * self.shows[scenario]).sum(axis=1))
        breakpoints = np.unique(np.append((edges - passed[:, None]) % 1, [0.0, 1.0]))
        draws = (breakpoints[:-1] + breakpoints[1:]) / 2
        position = (draws[:, None] + passed) % 1
        rank = np.minimum((position[..., None] >= edges).sum(axis=-1), width - 1)
        outcomes = order[np.arange(n), rank]
        # Rounding leaves slivers between points that should coincide; those may break a rule.
        shows = self.shows[scenario][np.arange(n), outcomes]
        real = (np.diff(breakpoints) > 1e-13) & self.patterns.allows(shows)
        return np.diff(breakpoints)[real], outcomes[real]
