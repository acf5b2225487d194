"""The paper's separation MILP, (17)-(20) and (EC.5), as rows that no solver is tied to.

Slots count from 0 here. Slot n is the paper's dummy n + 1, with s = x = π = 0 and a free q.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from scip_dras.engine.linear.rows import Entries, Rows
from scip_dras.inputs.values import Floats, Ints

FAMILIES = ("20a", "20b", "20c", "20d", "20e", "20f")


class Formulation:
    """The columns of the MILP, and its rows family by family.

    The columns t_kj, q_i and p_ikj are binary, and s_i, o_ikj and r_ilkj are continuous and >= 0.

    The r_ilkj = o_ikj q_l exist only for the slots l in `patients`, whose own waiting has a cost.
    """

    def __init__(
        self,
        low: Floats,
        high: Floats,
        window: int,
        patients: tuple[int, ...] = (),
        cap: int | None = None,
    ) -> None:
        self.n = n = len(low)
        self.cap = n if cap is None else cap
        self.low, self.high, self.window = np.append(low, 0.0), np.append(high, 0.0), window
        intervals = list(combinations_with_replacement(range(n + 1), 2))
        triples = [(i, k, j) for k, j in intervals for i in range(k, j + 1)]
        self.slot, self.start, self.end = np.array(triples).T
        pairs = [(e, m) for e, (i, _, j) in enumerate(triples) for m in patients if i < m <= j]
        self.r_triple, self.r_patient = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        sizes = [len(intervals), n + 1, len(triples), n + 1, len(triples), len(pairs)]
        self.size, self.binaries = sum(sizes), sum(sizes[:3])
        t, self.q, self.p, self.s, self.o, self.r = np.split(
            np.arange(self.size), np.cumsum(sizes[:-1])
        )
        self.t_at = dict(zip(intervals, t.tolist(), strict=True))
        self.p_at = dict(zip(triples, self.p.tolist(), strict=True))
        self.t = np.array([self.t_at[k, j] for _, k, j in triples])
        """For each triple (i, k, j), the column of t_kj."""
        self.interval = np.full(self.size, -1)
        """For each column, that of the t_kj without which it is 0; -1 for q and s."""
        self.interval[t], self.interval[self.r] = t, self.t[self.r_triple]
        self.interval[self.p] = self.interval[self.o] = self.t

    def core(self) -> Rows:
        """(17b), (18a) and (18c), which the MILP and Theorem 1 share."""
        return Rows.stack([self.partition(), self.within_intervals()])

    def partition(self) -> Rows:
        """(17b): each slot lies in exactly one interval."""
        return self._per_slot(Rows.of((self.t, 1)), Rows.of((self.q, 0), lower=1, upper=1))

    def within_intervals(self) -> Rows:
        """(18a), (18c) and r <= o: the rows that keep a column at 0 unless its t_kj is 1."""
        low, high = self.low[self.slot], self.high[self.slot]
        return Rows.stack(
            [
                Rows.of((self.t, 1), (self.p, -1)),
                Rows.of((self.o, 1), (self.p, -low)),
                Rows.of((self.o, -1), (self.p, high)),
                Rows.of((self.o[self.r_triple], 1), (self.r, -1)),
            ]
        )

    def days(self) -> Rows:
        """The ranges, the windows, and Remark 1's cap on no-shows.

        The last window takes in the dummy slot. It can always be met by q_n = 1, and it is what
        makes (20d)-(20f) valid there.
        """
        windows = np.lib.stride_tricks.sliding_window_view(self.q, self.window)
        return Rows.stack(
            [
                Rows.of((self.s, 1), lower=self.low, upper=self.high),
                Rows.of((windows, 1), lower=1),
                Rows.of((self.q[None, :-1], 1), lower=self.n - self.cap),
            ]
        )

    def products(self) -> Rows:
        """(18b), (18d) and (EC.5), which make p, o and r the products that they stand for."""
        q, s, p, o = self.q[self.slot], self.s[self.slot], self.p, self.o
        low, high = self.low[self.slot], self.high[self.slot]
        r, r_o, r_q, r_high = self.r, o[self.r_triple], self.q[self.r_patient], high[self.r_triple]
        return Rows.stack(
            [
                Rows.of((q, 1), (p, -1)),
                Rows.of((p, 1), (q, -1), (self.t, -1), lower=-1),
                Rows.of((o, 1), (s, -1), (p, -high), lower=-high),
                Rows.of((o, -1), (s, 1), (p, low), lower=low),
                # (EC.5a) is printed as r <= q_l s_i, which is not linear; U_i q_l is meant.
                Rows.of((r_q, r_high), (r, -1)),
                Rows.of((r, 1), (r_o, -1), (r_q, -r_high), lower=-r_high),
            ]
        )

    def family(self, name: str) -> Rows:
        """One family of Proposition 1's valid inequalities."""
        if name == "20a":
            return self._per_slot(Rows.of((self.p, 1)), Rows.of((self.q, -1), upper=0))
        if name in ("20b", "20c"):
            sign, side = (1, self.low) if name == "20b" else (-1, self.high)
            inside = Rows.of((self.o, -sign), (self.p, sign * side[self.slot]))
            return self._per_slot(inside, Rows.of((self.s, sign), lower=sign * side))
        return Rows.listed(
            {"20d": self._inside, "20e": self._ending, "20f": self._starting}[name]()
        )

    def slopes(self, interval_slopes: Floats) -> Floats:
        """π_ij for each triple (i, k, j), and 0 for the dummy slot."""
        return np.vstack([interval_slopes, np.zeros(self.n + 1)])[self.slot, self.end]

    def later_shows(self) -> Ints:
        """For each r_ilkj, the column of p_lkj."""
        keys = zip(self.r_patient, self.start[self.r_triple], self.end[self.r_triple], strict=True)
        return np.array([self.p_at[key] for key in keys], dtype=np.int64)

    def _per_slot(self, by_triple: Rows, by_slot: Rows) -> Rows:
        """`by_slot`, plus the entries of `by_triple` over the intervals that contain the slot."""
        row = np.append(self.slot[by_triple.row], by_slot.row)
        column, value = (
            np.append(getattr(by_triple, name), getattr(by_slot, name))
            for name in ("column", "value")
        )
        return Rows(row, column, value, by_slot.lower, by_slot.upper)

    def _inside(self) -> Iterator[Entries]:
        """The rows (20d): a window inside an interval holds a show."""
        for (k, j), t in self.t_at.items():
            for i in range(k, j - self.window + 2):
                yield [(t, -1), *((self.p_at[m, k, j], 1) for m in range(i, i + self.window))]

    def _ending(self) -> Iterator[Entries]:
        """The rows (20e): a window holds a show if all but its last slot end an interval at i."""
        for i in range(max(self.window - 2, 0), self.n):
            first = i - self.window + 2
            starts = range(min(first, i) + 1)
            yield [
                *((self.t_at[k, i], -1) for k in starts),
                *((self.p_at[m, k, i], 1) for k in starts for m in range(first, i + 1)),
                *((self.p_at[i + 1, i + 1, j], 1) for j in range(i + 1, self.n + 1)),
            ]

    def _starting(self) -> Iterator[Entries]:
        """The rows (20f): the same if all but its first slot start an interval at i + 1."""
        for i in range(min(self.n - self.window + 2, self.n)):
            last = i + self.window - 1
            ends = range(max(last, i + 1), self.n + 1)
            yield [
                *((self.t_at[i + 1, j], -1) for j in ends),
                *((self.p_at[m, i + 1, j], 1) for j in ends for m in range(i + 1, last + 1)),
                *((self.p_at[i, k, i], 1) for k in range(i + 1)),
            ]
