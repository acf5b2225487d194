"""Makes days for a sequence of slots out of a log's visits."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import (
    Bools,
    Floats,
    Ints,
    PerSlot,
    as_list,
    check_slot_count,
    common_length,
    first,
    per_slot,
    refusal,
    require,
    shown,
    spread,
    suggestion,
    whole,
)
from scip_dras.planning.history.log import VisitLog, rate_of
from scip_dras.simulation.days import pooled_days

Slots: TypeAlias = int | Sequence[str]
"""A number of slots, which ignores visit types, or each slot's visit type."""

Shows: TypeAlias = PerSlot | Mapping[str, float]
"""One show rate, one per slot, or one per visit type."""


class History:
    """The visits of a log that bear on `slots`.

    A day is an array of n durations, with 0 for a no-show. Methods take `rows`, the visits that
    they may use, so that cross-validation can hold some back.

    Attributes:
        names: each slot's visit type, if slots were given by type.
        sessions: each visit's session, numbered from 0, if the log knows them.
        labels: the log's own number of each of those sessions.
        booked_shares: how often each slot is booked at all. Days have 0 where it is not.
        has_given_shows: whether show rates were given in place of the log's own.
    """

    def __init__(
        self,
        log: VisitLog,
        slots: Slots,
        show: Shows | None,
        turnover: float = 0.0,
        among: Bools | bool = True,
    ) -> None:
        require("log", log, VisitLog, "a VisitLog")
        self.names, self._slot_types, types = _match_types(log, slots)
        self.n = len(self._slot_types)
        self.booked_shares = np.ones(self.n)
        if isinstance(show, Mapping):
            show = _rates_by_slot(show, self.names)
        self._show, self.has_given_shows = None, show is not None
        if show is not None or log.attended is None:
            rates = per_slot("show", 1.0 if show is None else show)
            common_length({"show": rates, "slots": (0,) * self.n})
            self._show = spread(rates, self.n)
            if (i := first(self._show > 1)) is not None:
                raise refusal(f"show of slot {i + 1}", f"is {self._show[i]:g}; give at most 1")
        # Where show rates are given, the log's own no-shows make way for simulated ones.
        used = np.isin(types, self._slot_types) & ((log.durations > 0) | (self._show is None))
        rows = np.flatnonzero(used & among)
        if log.sessions is None:  # The order of the rows then means nothing, and must not count.
            alphabet = np.argsort(np.argsort(log.type_names)) if self.names else np.zeros(1)
            rows = rows[np.lexsort((log.durations[rows], alphabet[types[rows]]))]
        self._work, self._types = log.durations[rows], types[rows]
        self._work[self._work > 0] += turnover
        self.everything = np.ones(len(self._work), dtype=bool)
        self.sessions: Ints | None = None
        if log.sessions is not None:
            self.labels, self.sessions = np.unique(log.sessions[rows], return_inverse=True)
        for kind, slot in zip(*np.unique(self._slot_types, return_index=True), strict=True):
            if (count := int(((self._types == kind) & (self._work > 0)).sum())) < 2:
                raise _too_few(count, self.names[slot] if self.names else None)

    @property
    def session_count(self) -> int:
        """0 if the log does not know its sessions."""
        return 0 if self.sessions is None else int(self.sessions.max()) + 1

    def pools(self, rows: Bools) -> list[tuple[Floats, float]]:
        """For each slot, the sorted durations of its type, and its show rate."""
        by_type = {}
        for kind in np.unique(self._slot_types):
            work = self._work[rows & (self._types == kind)]
            if not (work > 0).any():  # A rare type can miss a fold altogether.
                work = self._work[self._types == kind]
            by_type[kind] = np.sort(work[work > 0]), float(np.mean(work != 0))
        pools = [by_type[kind] for kind in self._slot_types]
        shows = [show for _, show in pools] if self._show is None else self._show
        shows = (shows * self.booked_shares).tolist()
        return [(times, show) for (times, _), show in zip(pools, shows, strict=True)]

    def means(self, rows: Bools) -> Floats:
        """Each slot's mean duration."""
        return np.array([times.mean() for times, _ in self.pools(rows)])

    def rates_by_type(self, show: Shows | None) -> float | Mapping[str, float] | None:
        """The rates that were given, in a form that a log's summary takes."""
        if show is None or isinstance(show, Mapping):
            return show
        rates = np.array([rate for _, rate in self.pools(self.everything)])
        if self.names is None or np.ptp(rates) == 0:
            return float(rates[0] + (rates - rates[0]).mean())
        return {name: float(rates[np.equal(self.names, name)].mean()) for name in self.names}

    def timed_visits(self) -> tuple[Floats, Ints, Ints | None]:
        """The duration, type number and session of each visit that has a duration."""
        timed = self._work > 0
        sessions = None if self.sessions is None else self.sessions[timed]
        return self._work[timed], self._types[timed], sessions

    def pooled_days(self, rows: Bools, count: int, rng: np.random.Generator) -> Floats:
        """Days whose slots draw independently from their type."""
        return pooled_days(self.pools(rows), count, rng)

    def coverage(self) -> float:
        """The share of a day's slots that a session fills, or a visit if there are no sessions."""
        kinds, widths = np.unique(self._slot_types, return_counts=True)
        each = np.bincount(self._types)[kinds] / (self.session_count or len(self._types))
        return float(np.minimum(each, widths).sum() / self.n)

    def regrouped(self, rows: Ints, sessions: Ints) -> History:
        """A copy with the visits in this order, and in these sessions."""
        regrouped = copy.copy(self)
        vars(regrouped).update(_work=self._work[rows], _types=self._types[rows], sessions=sessions)
        return regrouped

    def session_days(self, rows: Bools, count: int, rng: np.random.Generator) -> Floats:
        """The days of `replays`, without their sessions."""
        return self.replays(rows, count, rng)[0]

    def replays(self, rows: Bools, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """Up to `count` days that replay sessions, and the session of each.

        A slot takes the session's next visit of its type, or a pooled draw if none is left.
        An untimed visit takes a pooled duration. A session with more visits than slots is replayed
        more often, from evenly spread starting points and in a circle, so that every visit counts.
        """
        if self.sessions is None:
            raise InputError("the log has no sessions to replay; give sessions, or pool the visits")
        kinds, widths = np.unique(self._slot_types, return_counts=True)
        members = [np.flatnonzero(rows & (self._types == kind)) for kind in kinds]
        sizes = np.array(
            [np.bincount(self.sessions[m], minlength=self.session_count) for m in members]
        )
        chosen = rng.permutation(np.unique(self.sessions[rows]))
        weights = np.maximum((sizes[:, chosen] / widths[:, None]).max(axis=0), 1)
        if overfull := weights.max() > 1:
            ends = np.cumsum(weights)
            points = rng.permutation(np.arange(count) + rng.random()) * ends[-1] / count
            picked = np.minimum(np.searchsorted(ends, points), len(ends) - 1)
            chosen, phases = chosen[picked], (ends[picked] - points) / weights[picked]
        else:
            chosen = chosen[:count]
            phases = np.zeros(len(chosen))

        table, pools = np.full((len(chosen), self.n), np.nan), self.pools(rows)
        for kind, visits, size in zip(kinds, members, sizes, strict=True):
            slots = np.flatnonzero(self._slot_types == kind)
            visits = visits[np.argsort(self.sessions[visits], kind="stable")]
            day, turn = np.nonzero(np.arange(len(slots)) < size[chosen, None])
            session = chosen[day]
            skipped = np.where(size[session] > len(slots), phases[day] * size[session], 0)
            within = (turn + skipped.astype(int)) % size[session]
            work = self._work[visits[(np.cumsum(size) - size)[session] + within]]
            work[np.isnan(work)] = rng.choice(pools[slots[0]][0], np.isnan(work).sum())
            table[day, slots[turn]] = work
        kept = self.booked_shares * (1 if self._show is None else self._show)
        has_draws = np.isnan(table).any() or kept.min() < 1
        repeats = count // len(table) if has_draws and not overfull else 1
        days = np.tile(table, (repeats, 1))
        if self._show is not None or kept.min() < 1:
            level = rng.permuted(np.tile(np.arange(len(days)), (self.n, 1)), axis=1).T
            days *= (level + rng.random(days.shape)) / len(days) < kept
        days = np.where(np.isnan(days), self.pooled_days(rows, len(days), rng), days)
        return days, np.resize(chosen, len(days))


def slot_count(slots: Slots) -> int:
    listed = as_list(slots)
    return whole("slots", slots, least=1) if listed is None else len(listed)


def _too_few(count: int, name: str | None) -> InputError:
    if name is None:
        return InputError(f"the log has {count} timed visits; it needs at least 2")
    return InputError(
        f"the log has {count} timed visits of type {name!r}; it needs at least 2, so leave that "
        f"type out of {setting('slots')}"
    )


def _rates_by_slot(rates: Mapping[str, float], names: list[str] | None) -> list[float]:
    if names is None:
        raise InputError(
            f"the show rates are by visit type, so give {setting('slots')} types, not a count"
        )
    by_slot = [rate_of(name, rates) for name in names]
    if None in by_slot:
        name = names[by_slot.index(None)]
        raise InputError(
            f"the show rates lack the type {shown(name)}; add it, or in {setting('slots')} "
            f"{suggestion(name, map(str, rates))}"
        )
    return [rate or 0.0 for rate in by_slot]


def _match_types(log: VisitLog, slots: Slots) -> tuple[list[str] | None, Ints, Ints]:
    """The slots' names, and the type numbers of the slots and of the visits."""
    check_slot_count("slots", n := slot_count(slots))
    if (wanted := as_list(slots)) is None:
        return None, np.zeros(n, dtype=np.int64), np.zeros(len(log), dtype=np.int64)
    if log.types is None:
        raise InputError(
            f"{setting('slots')} gives visit types, but the log has no types; name their column "
            f"with {setting('type')}, or give {setting('slots')} a count"
        )
    known = {name.casefold(): code for code, name in enumerate(log.type_names)}
    exact = {name: code for code, name in enumerate(log.type_names)}
    codes = []
    for i, name in enumerate(map(str, wanted), 1):
        if (code := exact.get(name, known.get(name.casefold()))) is None:
            commas = any("," in known for known in log.type_names)
            quotes = ', in "quotes" if they hold a comma' if commas else ""
            raise InputError(
                f"slot {i} has the type {shown(name)}, which the log lacks; "
                f"{suggestion(name, log.type_names)} in {setting('slots')}{quotes}, or name "
                f"another column with {setting('type')}"
            )
        codes.append(code)
    return [log.type_names[code] for code in codes], np.array(codes), log.types
