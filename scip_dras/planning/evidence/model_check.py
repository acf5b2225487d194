"""Whether the queue of the model is the clinic's, and if not, why not."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.planning.evidence.backtest import Cause, Replays
from scip_dras.planning.history.log import gaps_in_queue
from scip_dras.planning.history.overlap import OVERFULL, find_overlap
from scip_dras.planning.history.past import Past
from scip_dras.simulation.statistics import Daily, Simulation

LEFT_OUT = {
    "late_start": "a late start",
    "lateness": "unpunctual patients",
    "walk_ins": "walk-ins",
    "speed_up": "visits that get shorter while patients wait",
}

SHARE, WAIT, OVERTIME, ERRORS = 0.15, 1.0, 2.0, 2.0
"""A forecast may miss the log by this share, so many minutes, or so many standard errors."""


class ModelCheck(NamedTuple):
    """Where the model and the log disagree.

    Attributes:
        matches: whether the model reproduces the log, as far as that can be checked.
        void: whether the replay has waiting that never was, so that today's figures are false.
    """

    warnings: Sequence[str] = ()
    matches: bool = True
    void: bool = False


def check_model(
    past: Past, replays: Replays, forecasts: Sequence[Daily], causes: Sequence[Cause]
) -> ModelCheck:
    """Sets the replay, and then the forecast for today's timetable, against the log.

    New breaks were not in the log, so each is tried with and without them. `causes` are those that
    the replay has and the plan lacks.
    """
    left_out = [
        f"The log shows {LEFT_OUT[name]}, which this timetable and its forecasts leave out. In "
        f"its sessions patients wait {now.waiting_per_patient:.1f} minutes, where the model would "
        f"predict {without.waiting_per_patient:.1f}."
        for name, now, without, _ in causes
        if not _replay_agrees(now, without, past.minute)
    ]

    def mismatch(warning: str, cause: str, void: bool = False) -> ModelCheck:
        return ModelCheck([f"{warning} The likely cause is {cause}.", *left_out], False, void)

    if (observed := replays.observed) is None:
        overlap = find_overlap(past.log)
        if overlap and overlap.load >= OVERFULL * past.clinic.servers:
            warning = "The log's sessions hold far more work than fits between their bookings."
            return mismatch(warning, "several servers or rooms", void=True)
        return ModelCheck(left_out)

    seen = observed.summary()
    runs = [run.summary() for run in (replays.replayed, replays.without_breaks())]
    if not any(_replay_agrees(seen, run, past.minute) for run in runs):
        replay = runs[1]
        void = replay.waiting_per_patient > seen.waiting_per_patient + _slack(seen, past.minute)
        warning = (
            f"The model does not match the log. Patients waited {seen.waiting_per_patient:.1f} "
            f"minutes, and sessions took {seen.finish.mean:.0f} and overran on "
            f"{seen.runs_over.mean:.0%} of days. A replay of the same sessions gives "
            f"{replay.waiting_per_patient:.1f}, {replay.finish.mean:.0f} and "
            f"{replay.runs_over.mean:.0%}."
        )
        return mismatch(warning, next(_why_replay_misses(past, observed, void)), void)
    if forecasts and not any(_forecast_agrees(observed, run, past.minute) for run in forecasts):
        warning = (
            f"The forecast for today's timetable does not match the log. Patients waited "
            f"{observed.mean_wait:.1f} minutes, and sessions had {seen.overtime.mean:.1f} of "
            f"overtime. The forecast is {forecasts[0].mean_wait:.1f} and "
            f"{forecasts[0].overtime.mean():.1f}."
        )
        return mismatch(warning, _why_forecast_misses(past))
    return ModelCheck(left_out)


def _slack(outcome: Simulation, minute: float) -> float:
    """By how much a replay may miss this mean wait."""
    return max(2 * minute, 0.2 * outcome.waiting_per_patient)


def _replay_agrees(seen: Simulation, replay: Simulation, minute: float) -> bool:
    """Whether they agree to 2 minutes or 20% of the wait, and 5 minutes or 5% of the session."""
    finish = abs(replay.finish.mean - seen.finish.mean)
    wait = abs(replay.waiting_per_patient - seen.waiting_per_patient)
    return wait <= _slack(seen, minute) and finish <= max(5 * minute, 0.05 * seen.finish.mean)


def _forecast_agrees(observed: Daily, forecast: Daily, minute: float) -> bool:
    """Whether they agree in waiting and in overtime, as far as so many sessions can."""

    def is_close(seen: float, expected: float, by_day: Floats, minutes: float) -> bool:
        error = float(by_day.std()) / math.sqrt(len(observed.overtime))
        return abs(expected - seen) <= max(minutes * minute, SHARE * seen, ERRORS * error)

    patients = forecast.came.sum(axis=1)
    waits = (forecast.waits.sum(axis=1) - forecast.mean_wait * patients) / (patients.mean() or 1)
    overtimes = float(observed.overtime.mean()), float(forecast.overtime.mean())
    waits_agree = is_close(observed.mean_wait, forecast.mean_wait, waits, WAIT)
    return waits_agree and is_close(*overtimes, forecast.overtime, OVERTIME)


def _unplanned_gaps(past: Past) -> Iterator[str]:
    """Names the gaps between visits as a cause, if they differ from the plan's turnover."""
    if len(gaps := gaps_in_queue(past.log)) and past.clinic.servers == 1:
        gap = float(gaps.mean())
        if abs(gap - past.turnover) >= 0.75 * past.minute:
            yield f"gaps between visits, which are typically {gap:.3g} minutes while patients wait"


def _why_replay_misses(past: Past, observed: Daily, waited_less: bool) -> Iterator[str]:
    """Why a replay may miss the log, likeliest first."""
    servers_shown, servers, visits = (
        past.habits.visits_at_once,
        past.clinic.servers,
        observed.visits,
    )
    if servers_shown > servers:
        yield f"several servers or rooms, as up to {servers_shown} visits go on at once"
    if servers_shown < servers and not waited_less:
        yield "fewer servers than were given"
    order = np.argsort(np.where(visits.came, visits.start, np.inf), axis=1, kind="stable")
    start, due = (np.take_along_axis(times, order, 1) for times in (visits.start, visits.due))
    came = np.take_along_axis(visits.came, order, 1)
    early = (start < due - past.minute)[came].sum()
    out_of_turn = early + (due[:, 1:] < due[:, :-1])[came[:, 1:]].sum()
    gaps = gaps_in_queue(past.log)
    if len(gaps) and abs(np.median(gaps) - past.turnover) >= 0.75 * past.minute:
        yield from _unplanned_gaps(past)
    if past.log.arrived is None and out_of_turn > 0.05 * came.sum():
        yield "unpunctual patients, as some are seen before their time or out of turn"
    yield from _unplanned_gaps(past)
    if waited_less:
        yield "several servers, or patients who are seen out of turn"
    yield "unpunctual patients, or gaps between visits"


def _why_forecast_misses(past: Past) -> str:
    """Why a forecast may miss the log, where the replay does not."""
    causes = [LEFT_OUT[name] for name in past.habits.left_out_of(past.clinic) if name in LEFT_OUT]
    unknown = "a setting that the log does not bear out, or types that a count of slots ignores"
    return ", and ".join([*causes, *_unplanned_gaps(past)]) or unknown
