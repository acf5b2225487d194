"""Many different days like those of a log, on which to judge a timetable."""

from __future__ import annotations

import numpy as np

from scip_dras.inputs.values import Floats, Ints
from scip_dras.planning.history.history import History
from scip_dras.simulation.days import correlated

DAYS = 4000


def likely_days(
    history: History, by_slot: bool, rng: np.random.Generator, count: int = DAYS
) -> Floats:
    """Days with the log's durations and show rates, and its correlation within a session.

    Replaying a few sessions would repeat their accidents, so the visits are combined afresh,
    through a Gaussian copula. `by_slot` gives each slot the visits at its own place in the
    sessions, rather than all visits of its type, if the places differ by more than chance.
    """
    rows = history.everything
    days = history.pooled_days(rows, count, rng)
    durations, kinds, sessions = history.timed_visits()
    if sessions is None or history.n == 1:
        return days
    replayed = history.session_days(rows, count, rng) if by_slot else None
    if replayed is not None and _places_differ(replayed, days, history.session_count):
        sessions, kinds = np.nonzero(replayed)
        durations = replayed[sessions, kinds]
        days = rng.permuted(replayed[np.arange(count) % len(replayed)], axis=0)
    correlation = max(_correlation(np.log(durations), kinds, sessions), -1 / (history.n - 1))
    return correlated(days, correlation, rng) if correlation else days


def _places_differ(replayed: Floats, pooled: Floats, sessions: int) -> bool:
    """Whether the slots' mean work in replayed sessions differs from that in pooled days.

    It is a chi-squared test, at three standard deviations.
    """
    n, variances = pooled.shape[1], pooled.var(axis=0) + 1e-12 * pooled.max() ** 2 + 1e-100
    distance = sessions * ((replayed.mean(axis=0) - pooled.mean(axis=0)) ** 2 / variances).sum()
    return bool(distance > n + 3 * np.sqrt(2 * n))


def _correlation(values: Floats, kinds: Ints, sessions: Ints) -> float:
    """The correlation of two visits of one session; 0 if it is within two standard errors of 0."""
    counts = np.maximum(np.bincount(kinds), 1)
    centred = values - (np.bincount(kinds, values) / counts)[kinds]
    spreads = np.sqrt(np.bincount(kinds, centred**2) / counts)[kinds]
    varies = spreads > 1e-9
    scores, sessions = centred[varies] / spreads[varies], sessions[varies]
    sizes = np.bincount(sessions)
    if not (pairs := float(sizes @ (sizes - 1))):
        return 0.0
    correlation = float((np.bincount(sessions, scores) ** 2).sum() - scores @ scores) / pairs
    return min(correlation, 1.0) if abs(correlation) > 2 * np.sqrt(2 / pairs) else 0.0
