"""Sets the folds' timetables against each other, session by session."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.planning.gains import FEWEST_SESSIONS, Gain, gain_of
from scip_dras.planning.history import History
from scip_dras.planning.selection import FOLDS, HELD_OUT_DAYS
from scip_dras.simulation.statistics import Daily
from scip_dras.simulation.timetable import Timetable


class HeldOut:
    """Each fold's days, each made from one group of its visits that fills about a day.

    A group is a session, several short ones, or single visits if the log knows no sessions. Days
    that drew on all of a fold would agree with each other, and make the interval too narrow.
    """

    def __init__(self, history: History, folds: Ints, seed: int) -> None:
        rng, size = np.random.default_rng([seed, 2]), max(round(1 / history.coverage()), 1)
        self._enough = not 0 < history.session_count < FEWEST_SESSIONS
        self._days: list[Floats] = []
        groups = []
        for k in range(int(folds.max()) + 1):
            rows = np.flatnonzero(folds == k)
            if history.sessions is None:
                rows, units = rng.permutation(rows), np.arange(len(rows))
            else:
                units = np.unique(history.sessions[rows], return_inverse=True)[1]
            count = float(units.max() + 1) / size
            self._enough &= count >= 0.5
            # The other folds follow, for the types that this one lacks.
            own = np.append(units % max(int(count), 1), np.zeros(len(folds) - len(rows), int))
            grouped = history.regrouped(np.append(rows, np.flatnonzero(folds != k)), own)
            wanted = max(HELD_OUT_DAYS // FOLDS, 2 * int(count))
            days, origins = grouped.replays(np.arange(len(folds)) < len(rows), wanted, rng)
            # Days are repeated, so that each meets many draws of the clinic.
            self._days.append(days[np.arange(max(wanted // len(days), 1) * len(days)) % len(days)])
            groups.append(np.resize(origins, len(self._days[-1])) * FOLDS + k)
        self._groups = np.concatenate(groups)

    def gain(self, own: Sequence[Timetable], rival: Sequence[Timetable]) -> Gain:
        """Each has a timetable per fold."""
        tail = own[0].problem.risk.tail
        return gain_of(self._runs(own), self._runs(rival), self._groups, tail, self._enough)

    def _runs(self, timetables: Sequence[Timetable]) -> list[Daily]:
        return [
            timetable.run(days, timetable.conditions(days, seed=FOLDS + k))
            for k, (timetable, days) in enumerate(zip(timetables, self._days, strict=True))
        ]
