"""When each patient of a log was ready to be seen."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Bools, Floats
from scip_dras.planning.history.log import VisitLog, gaps_in_queue, minute_of

EARLY = 0.05
"""Cases are sent for early if this share of the visits begin before their time."""


def lateness_of(log: VisitLog) -> Floats:
    """How long after the booked time each patient was ready; NaN where the log cannot tell.

    Without arrivals, visits that began before their time show how early cases can be sent for.
    """
    lateness = np.full(len(log), np.nan)
    if log.booked is None or log.sessions is None:
        return lateness
    if log.arrived is not None:
        return log.arrived - log.booked
    if log.start is None:
        return lateness
    rows = np.flatnonzero(~np.isnan(log.start + log.booked + log.durations))
    rows = rows[np.lexsort((log.start[rows], log.sessions[rows]))]
    starts, minute = log.start[rows], minute_of(log)
    began = starts - log.booked[rows]
    follows = np.diff(log.sessions[rows], prepend=-1) == 0
    if (follows & (began < -1.001 * minute)).sum() <= EARLY * follows.sum():
        return lateness
    gaps = gaps_in_queue(log)
    longest_gap = (np.quantile(gaps, 0.9) if len(gaps) else max(log.gap or 0, 0)) + minute / 2
    awaited = follows & (starts - np.roll(starts + log.durations[rows], 1) > longest_gap)
    lateness[rows] = np.minimum(_imputed(began, awaited), 0)
    return lateness


def _imputed(values: Floats, exact: Bools) -> Floats:
    """The `exact` values, and in place of each upper bound a draw from the values below it.

    Their distribution is Kaplan and Meier's estimate, turned round for upper bounds.
    """
    order = np.lexsort((exact, values))
    count = np.arange(1, len(values) + 1)
    factors = np.where(exact[order], 1 - 1 / count, 1)
    share_up_to = np.append(np.cumprod(factors[:0:-1])[::-1], 1)
    levels = share_up_to * np.random.default_rng(0).random(len(values))
    drawn = np.empty(len(values))
    drawn[order] = values[order][np.searchsorted(share_up_to, levels)]
    return np.where(exact, values, drawn)
