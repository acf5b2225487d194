"""A late start acts like more work in the first slot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.inputs.values import spread
from scip_dras.model.problem import measures
from scip_dras.model.session import Session
from scip_dras.simulation.conditions import conditions_of


def accepts(session: Session) -> bool:
    """Whether the best timetable of `apply` is the best for the session.

    That problem leaves out the first patient's wait, and the idle time before the start. No
    timetable changes those, but they would count towards a limit, and change which days are worst.
    """
    problem = session.problem
    if not isinstance(problem.ambiguity, Wasserstein):
        return False
    if any(pause.start == 0 for pause in session.breaks):
        return False
    objective_counts_it, *limits_count_it = [
        any(np.ravel(rate)[0] for rate in (costs.wait, costs.patient_wait, costs.idle))
        for _, costs in measures(problem)
    ]
    steady = np.ptp(session.clinic.late_start) == 0 and not np.any(problem.costs.patient_wait)
    same_worst_days = problem.risk.tail == 1 or steady or not objective_counts_it
    return bool(same_worst_days) and not any(limits_count_it)


def apply(session: Session) -> Session:
    """A punctual session, in which each sample's first slot also holds a draw of the late start.

    The draws are those that a simulation of the samples meets. The times need no inverting.
    """
    problem, clinic = session.problem, session.clinic
    ball = problem.ambiguity
    assert isinstance(ball, Wasserstein)
    days = np.array(ball.samples, dtype=float)
    days[:, 0] += conditions_of(clinic, days, problem.horizon, seed=0).opening
    low, high = (np.array(spread(np.asarray(end), problem.n)) for end in (ball.low, ball.high))
    low[0] = days[:, 0][days[:, 0] > 0].min(initial=low[0] + np.min(clinic.late_start))
    high[0] += np.max(clinic.late_start)
    delayed = session.changed(ambiguity=replace(ball, samples=days, low=low, high=high))
    return replace(delayed, clinic=replace(clinic, late_start=0.0))
