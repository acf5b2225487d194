"""A late start alone keeps the proof, as it acts like more work in the first slot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.inputs.values import spread
from scip_dras.model.breaks import Break
from scip_dras.model.problem import Problem, measures
from scip_dras.simulation.clinic.clinic import Clinic, causes_in
from scip_dras.simulation.clinic.late_start import openings


def solver_covers(problem: Problem, clinic: Clinic, breaks: Sequence[Break]) -> bool:
    """Whether the best timetable of `with_late_start` is the best for the clinic.

    That problem leaves out the first patient's wait, and the idle time before the start. No
    timetable changes those, but they would count towards a limit, and change which days are worst.
    """
    if (causes := causes_in(clinic)) != ["late_start"]:
        return not causes
    if any(pause.start == 0 for pause in breaks):
        return False
    left_out = [
        any(np.ravel(rate)[0] for rate in (costs.wait, costs.patient_wait, costs.idle))
        for _, costs in measures(problem)
    ]
    steady = np.ptp(clinic.late_start) == 0 and not np.any(problem.costs.patient_wait)
    return not any(left_out[1:]) and bool(problem.risk.tail == 1 or steady or not left_out[0])


def with_late_start(problem: Problem, clinic: Clinic) -> Problem:
    """Each sample's first slot also holds a draw of the late start."""
    if not np.any(clinic.late_start):
        return problem
    ball = problem.ambiguity
    assert isinstance(ball, Wasserstein)
    days = np.array(ball.samples, dtype=float)
    days[:, 0] += openings(clinic.late_start, len(days), np.random.default_rng([3, 7]))
    low, high = (np.array(spread(np.asarray(end), problem.n)) for end in (ball.low, ball.high))
    low[0] = days[:, 0][days[:, 0] > 0].min(initial=low[0] + np.min(clinic.late_start))
    high[0] += np.max(clinic.late_start)
    return replace(problem, ambiguity=replace(ball, samples=days, low=low, high=high))
