"""How much shorter a log's visits are while patients wait."""

from __future__ import annotations

import copy

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.clinic import MOST_HURRYING
from scip_dras.planning.history.log import VisitLog

CLEAR = 2.5
"""A speed-up counts if it lies so many standard errors above 0."""

_SHARES = np.arange(41) / 200


def queue_lengths(log: VisitLog, lateness: Floats) -> Ints:
    """How many patients waited as each visit began, up to four; -1 where that is not known."""
    waiting = np.full(len(log), -1)
    if log.start is None or log.booked is None or log.sessions is None:
        return waiting
    if not (rows := ~np.isnan(log.start)).any():
        return waiting
    ready = log.booked + np.nan_to_num(lateness)
    ready = ready if log.arrived is None else np.where(np.isnan(ready), log.arrived, ready)
    times = np.array([np.fmin(ready, log.start)[rows], log.start[rows]]).round(6)
    distinct, ranks = np.unique(times.ravel(), return_inverse=True)
    came, began = log.sessions[rows] * len(distinct) + ranks.reshape(times.shape)
    present, seen = (np.searchsorted(np.sort(keys), began, "right") for keys in (came, began))
    waiting[rows] = np.minimum(present - seen, MOST_HURRYING)
    return waiting


def speed_up_of(log: VisitLog, waiting: Ints, kinds: Ints) -> float:
    """The share by which a visit shrinks per waiting patient; 0 unless the log shows it clearly.

    It is the best fit to the logarithms of the durations, within each of the `kinds` of visit.
    """
    if not (rows := (waiting >= 0) & (log.durations > 0)).any():
        return 0.0
    kinds = np.unique(kinds[rows], return_inverse=True)[1]
    queues = np.arange(MOST_HURRYING + 1)
    columns = np.array([np.log(log.durations[rows]), *(waiting[rows] == queues[:, None])])
    centred = np.array([c - (np.bincount(kinds, c) / np.bincount(kinds))[kinds] for c in columns])
    weights = np.column_stack([np.ones(len(_SHARES)), -np.log(1 - np.outer(_SHARES, queues))])
    squares = ((weights @ (centred @ centred.T)) * weights).sum(axis=1)
    freedom = len(kinds) - kinds.max() - 2
    is_clear = (squares[0] - squares.min()) * freedom > CLEAR**2 * squares.min() + 1e-9
    return float(_SHARES[squares.argmin()]) if freedom >= 30 and is_clear else 0.0


def unhurried(log: VisitLog, waiting: Ints, speed_up: float) -> VisitLog:
    """The log with each visit as long as it would have been with nobody waiting."""
    slower = copy.copy(log)
    slower.durations = log.durations / (1 - speed_up * waiting.clip(0))
    return slower
