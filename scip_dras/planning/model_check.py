"""Whether the queue of the model is the clinic's, and if not, why not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scip_dras.planning.backtest import Cause, Replays
from scip_dras.planning.log import VisitLog
from scip_dras.planning.overlap import OVERFULL, find_overlap
from scip_dras.simulation.clinic.clinic import Clinic, Conditions
from scip_dras.simulation.queue import Visits
from scip_dras.simulation.statistics import Simulation

_LEFT_OUT = {
    "late_start": "a late start",
    "lateness": "unpunctual patients",
    "walk_ins": "walk-ins",
}


class ModelCheck(NamedTuple):
    """`void` says that the replay has waiting that never was, so that curing it is no gain."""

    warnings: list[str]
    void: bool


def check_model(
    log: VisitLog, replays: Replays, found: Clinic, causes: Sequence[Cause], turnover: float
) -> ModelCheck:
    """`causes` are those that the replay has and the plan lacks."""
    warnings, void, conditions = [], False, replays.sessions.conditions
    if replays.observed is None:
        overlap = find_overlap(log)
        if void := bool(overlap and overlap.load >= OVERFULL * conditions.servers):
            warnings.append(
                "The model does not match the log, whose sessions hold far more work than fits "
                "between their bookings. The likely cause is several servers or rooms."
            )
    else:
        seen = replays.observed.summary()
        runs = [run.summary() for run in (replays.replayed, replays.without_breaks())]
        if not any(_agree(seen, run, turnover) for run in runs):
            made = runs[1]
            void = made.waiting_per_patient > seen.waiting_per_patient + _slack(seen)
            likely = _likely(replays.observed.visits, conditions, found, turnover, void)
            warnings.append(
                f"The model does not match the log. Patients waited {seen.waiting_per_patient:.1f} "
                f"minutes, and sessions took {seen.finish.mean:.0f} and overran on "
                f"{seen.runs_over.mean:.0%} of days. A replay of the same sessions gives "
                f"{made.waiting_per_patient:.1f}, {made.finish.mean:.0f} and "
                f"{made.runs_over.mean:.0%}. The likely cause is {next(likely)}."
            )
    warnings += [
        f"The log shows {_LEFT_OUT[name]}, which this timetable and its forecasts leave out. In "
        f"its sessions patients wait {now.waiting_per_patient:.1f} minutes, where the model would "
        f"predict {without.waiting_per_patient:.1f}."
        for name, now, without, _ in causes
        if not _agree(now, without, 0)
    ]
    return ModelCheck(warnings, void)


def _slack(run: Simulation) -> float:
    return max(2.0, 0.2 * run.waiting_per_patient)


def _agree(seen: Simulation, made: Simulation, turnover: float) -> bool:
    """To 2 minutes or 20% of the wait, and 5 minutes or 5% of the session."""
    finish = abs(made.finish.mean - turnover - seen.finish.mean)
    wait = abs(made.waiting_per_patient - seen.waiting_per_patient)
    return wait <= _slack(seen) and finish <= max(5, 0.05 * seen.finish.mean)


def _likely(
    visits: Visits, conditions: Conditions, found: Clinic, turnover: float, waited_less: bool
) -> Iterator[str]:
    if found.servers > conditions.servers:
        yield f"several servers or rooms, as up to {found.servers} visits go on at once"
    if found.servers < conditions.servers and not waited_less:
        yield "fewer servers than were given"
    order = np.argsort(np.where(visits.came, visits.start, np.inf), axis=1, kind="stable")
    start, end, due = (
        np.take_along_axis(own, order, axis=1) for own in (visits.start, visits.end, visits.due)
    )
    came = np.take_along_axis(visits.came, order, axis=1)
    queued = came[:, 1:] & (due[:, 1:] < end[:, :-1])
    if queued.any() and conditions.servers == 1:
        gap = float(np.median((start[:, 1:] - end[:, :-1])[queued]))
        if abs(gap - turnover) >= 0.75:
            yield f"gaps between visits, which are typically {gap:.3g} minutes while patients wait"
    out_of_turn = (start < due - 1)[came].sum() + (due[:, 1:] < due[:, :-1])[came[:, 1:]].sum()
    if conditions.lateness is None and out_of_turn > 0.05 * came.sum():
        yield "unpunctual patients, as some are seen before their time or out of turn"
    if waited_less:
        yield "several servers, or patients who are seen out of turn"
    yield "unpunctual patients, or gaps between visits"
