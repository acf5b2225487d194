"""The paper's instances. Its own draw is not published, so these are redrawn."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

import scip_dras as dras
from scip_dras.inputs.values import Floats

COSTS = dras.Costs(wait=1, idle=0.5, overtime=10)
TRAINING_DAYS, DAYS_FOR_MOMENTS, TEST_DAYS = 1000, 20, 10_000

CORRELATION = 0.5
"""Of the copulas of misspecified durations and shows. The paper says only that it is positive."""


@dataclass(frozen=True, eq=False)
class Draw:
    """True means and a show rate, the training days, and the set that is estimated from them."""

    mean: Floats
    show: float
    days: Floats
    moments: dras.Moments
    seed: int

    def horizon(self, slack: float, of_work: bool = False) -> float:
        """The session's length, with the paper's R as `slack`.

        Section 5.5 takes the moments `of_work`, which counts no-shows.
        """
        show = self.show if of_work else 1.0
        variances = (show - show**2) * self.mean**2 + show * (self.mean / 2) ** 2
        return float(show * self.mean.sum() + slack * np.sqrt(variances.sum()))

    def robust(self, window: int | None, horizon: float) -> dras.Problem:
        """The paper's problem. `window` is its K, and None its n + 1."""
        streak = window - 1 if window else None
        return dras.Problem(horizon, COSTS, replace(self.moments, max_consecutive_no_shows=streak))

    def sample_average(self, horizon: float) -> dras.Problem:
        return dras.Problem(horizon, COSTS, dras.Wasserstein(self.days, 0, 0, self.days.max()))

    def test_days(self, misspecified: bool) -> Floats:
        high = self.moments.high if misspecified else np.inf
        visits = dras.Moments(self.mean, 0, high, self.show, sd=self.mean / 2)
        truth = dras.Problem(1, COSTS, visits)
        if not misspecified:
            return dras.sample_days(truth, TEST_DAYS, shape="lognormal", seed=self.seed)
        return dras.sample_days(
            truth, TEST_DAYS, shape="truncated_normal", seed=self.seed,
            correlation=CORRELATION, show_correlation=CORRELATION,
        )  # fmt: skip


def draw(n: int, show: float, seed: int) -> Draw:
    """One instance of n appointments.

    Its 20 days are drawn again until their set has a member at K = 2, as the paper's has.
    """
    rng, variance = np.random.default_rng([seed, n]), np.log(1 + 0.5**2)
    mean, size = rng.uniform(36, 44, n), (TRAINING_DAYS, n)
    durations = mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)
    shows, (low, high) = rng.random(size) < show, np.quantile(durations, [0.2, 0.8], axis=0)
    while True:
        few = rng.choice(TRAINING_DAYS, DAYS_FOR_MOMENTS, replace=False)
        means, rates = durations[few].mean(axis=0), shows[few].mean(axis=0)
        if (rates[1:] + rates[:-1] >= 1 - 1e-12).all() and ((low < means) & (means < high)).all():
            return Draw(mean, show, durations * shows, dras.Moments(means, low, high, rates), seed)
