"""The worst case of single appointments, of which only their own moments are known.

These are the pieces of the closed form in `engine/newsvendors.py`. A slot is busy on a day if it
leaves work over for the next. Its contribution is E[work * slope] in the worst case.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from scip_dras.ambiguity.distribution import Distribution
from scip_dras.inputs.values import Floats, Ints

_TIMES = "mean", "low", "high", "deviation", "sd"


class Side(NamedTuple):
    """The durations on one side of the mean, and how far out a share of them can lie.

    Four things limit the sum of their offsets: the distance to the range's end on `this_side`, the
    distance that the other durations have on the `other_side`, the deviation and the sd.
    """

    this_side: Floats
    other_side: Floats
    deviation: Floats
    sd: Floats

    def reach(self, share: Floats) -> Floats:
        """The largest mean offset that this `share` of days can hold, counting 0 for the others."""
        return np.where(share > 0, self._tightest(share, *range(4))[0], 0)

    def edge(self, share: Floats) -> Floats:
        """The rate at which `reach` grows with a share between 0 and 1."""
        curved: Floats | float = 0.0
        if np.isfinite(self.sd).any():
            with np.errstate(invalid="ignore", divide="ignore"):
                curved = self.sd * (0.5 - share) / np.sqrt(share * (1 - share))
        return self._tightest(share, self.this_side, -self.other_side, 0.0, curved)[1]

    def prices(self, share: Floats) -> Floats:
        """(3, ...) the dual values of `reach`: those of the mean, the deviation and the sd."""
        rows: Any = (0, 1, 0.5, share), (0, 0, 0.5, 0), (0, 0, 0, np.sqrt(share * (1 - share)) / 2)
        _, tightest = self._tightest(share, *range(4))
        return np.stack([np.choose(tightest, row) for row in rows])

    def _tightest(self, share: Floats, *values: Any) -> tuple[Floats, Any]:
        """The least of the four limits on `reach`, and which of four `values` goes with it."""
        rest = 1 - share
        with np.errstate(invalid="ignore"):  # 0 times no limit, which is passed over.
            least, value = self.this_side * share, values[0]
            others = [(self.other_side * rest, values[1])]
            if np.isfinite(self.deviation).any():
                others.append((self.deviation / 2, values[2]))
            if np.isfinite(self.sd).any():
                others.append((self.sd * np.sqrt(share * rest), values[3]))
        for limit, its_value in others:
            least, value = np.fmin(least, limit), np.where(limit < least, its_value, value)
        return least, value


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
        """The marginals of the `chosen` appointments."""
        lists = {name: getattr(self, name)[chosen] for name in (*_TIMES, "show")}
        return self._replace(**lists)

    def averaged(self) -> Marginals:
        """A stand-in without no-shows, in which each brings the work that is expected of them.

        It costs no more than the same durations do with no-shows of any pattern that is
        independent of them, since cost is convex in work.
        """
        show = self.show
        times: dict[str, Any] = {
            name: np.where(show > 0, getattr(self, name), 0) * show for name in _TIMES
        }
        return self._replace(**times, show=np.ones(len(show)), given_show=True, exact=False)

    def sides(self) -> tuple[Side, Side]:
        """The side above the mean, and the side below it."""
        up, down = self.high - self.mean, self.mean - self.low
        return Side(up, down, self.deviation, self.sd), Side(down, up, self.deviation, self.sd)

    def shares(self, busy: Floats) -> tuple[Floats, Floats]:
        """The shares of durations that are long and short, for slots that are `busy` so often.

        Shows fill the busy days first. The long durations fall on those days, and the short ones on
        the other days with a show.
        """
        met = np.minimum(busy, self.show)
        if not self.given_show:
            return met, self.show - met
        share = met / np.where(self.show > 0, self.show, 1)
        return share, 1 - share

    def _turns(self) -> Floats:
        """(2, A) the shares at which the most spread-out duration changes its value.

        It is `high` up to the first share, `low` from the second, and the mean between them.
        """
        with np.errstate(invalid="ignore", divide="ignore"):
            up, down = self.high - self.mean, self.mean - self.low
            half = np.fmin(self.deviation / 2, up * down / (up + down))
            return np.nan_to_num(np.stack([half / up, 1 - half / down])).clip(0, 1)

    def comonotone(self) -> Distribution:
        """The days on which all work is as spread out as it can be, and rises together.

        One uniform draw decides a day. The set must have no `sd`.

        Given a show, no member costs more in expectation, as cost is convex and supermodular.
        """
        long, short = self._turns() * self.show
        short = np.where(long > 0, np.maximum(long, short), self.show)
        edges = np.unique(np.concatenate([[0, 1], long, short, self.show]))
        edges = edges[np.diff(edges, append=np.inf) > 1e-14]
        draws = (edges[:-1, None] + edges[1:, None]) / 2
        shows = draws < self.show
        durations = np.where(shows & (draws > short), self.low, self.mean)
        durations = np.where(draws < long, self.high, durations)
        origins = np.zeros(len(draws), dtype=np.int64)
        return Distribution(np.diff(edges), shows.astype(int), durations, origins)

    def kinks(self) -> Floats:
        """(5, A) the shares of all days at which an appointment's worst case changes its form."""
        shares = self._turns()
        if self.given_show:
            return np.vstack([shares * self.show, shares * self.show, self.show])
        return np.vstack([shares, (shares - 1 + self.show).clip(0), self.show])

    def contributions(self, busy: Floats, top: Floats, idle: float) -> Floats:
        """The largest E[work * y] if y is `top` on a share `busy` of days, and else -`idle`."""
        (long, short), (above, below) = self.shares(busy), self.sides()
        extra = above.reach(long)
        saved = extra if self.given_show else below.reach(short)
        contributions = top * (self.mean * long + extra) - idle * (self.mean * short - saved)
        return self.show * contributions if self.given_show else contributions

    def quantiles(self, busy: Floats, top: Floats, idle: float) -> Floats:
        """The allowances at which the worst case leaves work over on a share `busy` > 0 of days."""
        (long, short), (above, below) = self.shares(busy), self.sides()
        offset = above.edge(long)
        if not self.given_show:
            height = np.where(top + idle > 0, top + idle, 1)
            offset = (top * offset - idle * below.edge(short)) / height
        return np.where(busy < self.show, self.mean + offset, 0)

    def prices(self, busy: Floats, top: Floats, idle: float) -> Floats:
        """(3, ..., A) the prices of mean, deviation and sd that prove `contributions`."""
        (long, short), (above, below) = self.shares(busy), self.sides()
        upwards = above.prices(long)
        downwards = upwards.copy() if self.given_show else below.prices(short)
        downwards[0] = downwards[0] - 1 if self.given_show else -downwards[0]
        return top * upwards + idle * downwards

    def durations(self, busy: Floats) -> Floats:
        """(3, A) the worst case's durations: on busy days, on other days, and of no-shows."""
        (long, short), (above, below) = self.shares(busy), self.sides()
        extra = above.reach(long)
        saved = extra if self.given_show else below.reach(short)
        shares = np.stack([long, short, 1 - self.show])
        offsets = np.stack([extra, -saved, saved - extra]) / np.where(shares > 0, shares, np.inf)
        return np.clip(self.mean + offsets, self.low, self.high)
