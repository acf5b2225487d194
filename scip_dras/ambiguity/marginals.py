"""Appointments of which nothing but their own moments is known."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats, Ints

_TIMES = "mean", "low", "high", "deviation", "sd"


class Marginals(NamedTuple):
    """Per appointment, its moments. `deviation` and `sd` are infinite where there is no limit.

    Attributes:
        given_show: whether the moments are those of the visits that take place.
        exact: whether this is the whole set. If not, its worst cases are at most the set's own.
    """

    mean: Floats
    low: Floats
    high: Floats
    deviation: Floats
    sd: Floats
    show: Floats
    given_show: bool
    exact: bool

    def take(self, chosen: Ints) -> Marginals:
        lists = {name: getattr(self, name)[chosen] for name in (*_TIMES, "show")}
        return self._replace(**lists)

    def averaged(self) -> Marginals:
        """Everyone comes, and brings the work that is to be expected of them.

        That costs no more than the same durations do with no-shows of any pattern that is
        independent of them, since cost is convex in work.
        """
        show = self.show
        times: dict[str, Any] = {
            name: np.where(show > 0, getattr(self, name), 0) * show for name in _TIMES
        }
        return self._replace(**times, show=np.ones(len(show)), given_show=True, exact=False)

    def longest_share(self, share: Floats) -> Floats:
        """The most that the longest `share` (..., A) of the durations can add to their mean."""
        with np.errstate(invalid="ignore"):  # 0 times no limit, which fmin passes over.
            extra = np.fmin((self.high - self.mean) * share, (self.mean - self.low) * (1 - share))
            extra = np.fmin(extra, self.sd * np.sqrt(share * (1 - share)))
        return self.mean * share + np.where(share > 0, np.minimum(extra, self.deviation / 2), 0)

    def kinks(self) -> Floats:
        """(5, A) the shares of all days at which an appointment's worst case changes its form."""
        with np.errstate(invalid="ignore", divide="ignore"):
            up, down = self.high - self.mean, self.mean - self.low
            half = np.fmin(self.deviation / 2, up * down / (up + down))
            shares = np.nan_to_num(np.stack([half / up, 1 - half / down])).clip(0, 1)
        if self.given_show:
            return np.vstack([shares * self.show, shares * self.show, self.show])
        return np.vstack([shares, (shares - 1 + self.show).clip(0), self.show])

    def gains(self, busy: Floats, top: Floats, idle: float) -> Floats:
        """The largest E[work * y] if y is `top` on a share `busy` of days, and else -`idle`."""
        met = np.minimum(busy, self.show)
        if self.given_show:
            longest = self.longest_share(met / np.where(self.show > 0, self.show, 1))
            return self.show * ((top + idle) * longest - idle * self.mean)
        shortest = self.mean - self.longest_share(1 - (self.show - met))
        return top * self.longest_share(met) - idle * shortest
