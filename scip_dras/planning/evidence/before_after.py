"""What a log's own clock shows before and after a change of template."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from scip_dras.model.clinic import Clinic
from scip_dras.model.costs import Costs, rates_of
from scip_dras.planning.evidence.gains import Estimate, estimate
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.past import Past
from scip_dras.planning.history.sessions import PastSessions
from scip_dras.simulation.statistics import Daily


class Savings(NamedTuple):
    """Minutes saved, of waiting per patient and of overtime per session. A loss is negative."""

    waiting: Estimate
    overtime: Estimate


def observed_sessions(log: VisitLog, servers: int, horizon: float) -> Daily | None:
    """How the sessions of the log's template went; None if too few visits have a start time."""
    past = Past(log, Clinic(servers), None, None, None)
    everyone = np.ones(log.session_count or 0, dtype=bool)
    sessions = PastSessions(past, past.template.followed if past.template else everyone)
    if not sessions.work.any() or (visits := sessions.observed()) is None:
        return None
    return Daily(visits, rates_of(Costs(wait=1), visits.pauses.shape[1]), horizon)


def saved_since(before: Daily, after: Daily) -> Savings:
    """By how much the later sessions did better, with intervals over sessions."""
    return Savings(
        _difference(_mean_wait(before), _mean_wait(after)),
        _difference(_mean_overtime(before), _mean_overtime(after)),
    )


def _mean_wait(sessions: Daily) -> Estimate:
    patients = sessions.came.sum(axis=1)
    return estimate(sessions.waits.sum(axis=1) / np.maximum(patients, 1), patients)


def _mean_overtime(sessions: Daily) -> Estimate:
    return estimate(sessions.overtime, np.ones(len(sessions.overtime), dtype=np.int64))


def _difference(first: Estimate, second: Estimate) -> Estimate:
    """The first less the second, for independent estimates whose intervals may be lopsided."""
    mean = first.mean - second.mean
    below = math.hypot(first.mean - first.low, second.high - second.mean)
    above = math.hypot(first.high - first.mean, second.mean - second.low)
    return Estimate(mean, mean - below, mean + above)
