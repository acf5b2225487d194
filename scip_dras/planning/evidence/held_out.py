"""Days for the plan's own slots, each made from one of the log's sessions."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Ints
from scip_dras.model.session import Session
from scip_dras.planning.evidence.gains import FEWEST_SESSIONS, Contest
from scip_dras.planning.fitting.cross_validation import FOLDS, HELD_OUT_DAYS
from scip_dras.planning.history.history import History
from scip_dras.simulation.timetable import Timetable


def held_out_contest(history: History, folds: Ints, session: Session, seed: int) -> Contest:
    """A contest on days of the plan's slots, each made from one group of a fold's visits.

    A group is a session, several short ones, or single visits if the log knows no sessions. Days
    that drew on all of a fold would agree with each other, and make the interval too narrow.
    """
    rng, size = np.random.default_rng([seed, 2]), max(round(1 / history.coverage()), 1)
    enough = not 0 < history.session_count < FEWEST_SESSIONS
    parts, groups = [], []
    for k in range(int(folds.max()) + 1):
        rows = np.flatnonzero(folds == k)
        if history.sessions is None:
            rows, units = rng.permutation(rows), np.arange(len(rows))
        else:
            units = np.unique(history.sessions[rows], return_inverse=True)[1]
        count = float(units.max() + 1) / size
        enough &= count >= 0.5
        # The other folds follow, for the types that this one lacks.
        labels = np.append(units % max(int(count), 1), np.zeros(len(folds) - len(rows), int))
        grouped = history.regrouped(np.append(rows, np.flatnonzero(folds != k)), labels)
        wanted = max(HELD_OUT_DAYS // FOLDS, 2 * int(count))
        days, origins = grouped.replays(np.arange(len(folds)) < len(rows), wanted, rng)
        # Days are repeated, so that each meets many draws of the clinic.
        parts.append(days[np.arange(max(wanted // len(days), 1) * len(days)) % len(days)])
        groups.append(np.resize(origins, len(parts[-1])) * FOLDS + k)
    days, sessions = np.vstack(parts), np.concatenate(groups)
    conditions = Timetable.blank(session).conditions(days, seed=FOLDS)
    return Contest(
        lambda timetable: timetable.run(days, conditions), sessions, sessions % FOLDS, enough
    )
