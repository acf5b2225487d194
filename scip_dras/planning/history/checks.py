"""What looks wrong in the input to a plan, and what was assumed."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats, plainly
from scip_dras.planning.history.history import History
from scip_dras.planning.history.log import VisitLog, gaps_in_queue, minute_of

_MINUTES = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "hours": 60, "days": 1440}
LONG_VISIT, USUAL_VISIT = 240, 20
LARGE_GAP, LARGE_QUEUED_GAP = 0.15, 0.03
"""As shares of the mean visit. A gap while patients wait cannot be idle time."""
VISITS_FOR_AN_ORDER = 50


def check_unit(means: Floats, horizon: float | None) -> None:
    """Refuse durations that were assumed to be minutes, and are out of all proportion."""
    work, visit = float(means.sum()), float(means.mean())
    if horizon:
        if horizon / 10 <= work <= 10 * horizon:
            return
        wanted, against = horizon / work, f", but the session lasts {plainly(horizon)}"
    elif visit < 1 or (visit > LONG_VISIT and work > _MINUTES["days"]):
        wanted, against = USUAL_VISIT / visit, ""
    else:
        return
    unit = min(_MINUTES, key=lambda name: abs(math.log(_MINUTES[name] / wanted)))
    fitting = (
        f"In {unit} they would take {plainly(work * _MINUTES[unit])} minutes; use "
        f"{setting('unit', unit)}"
    )
    if not 0.1 <= _MINUTES[unit] / wanted <= 10:
        fitting = (
            f"Check {setting('slots')} and {setting('horizon')}, or name their unit with "
            f"{setting('unit')}"
        )
    raise InputError(
        f"the log does not say in what unit its durations are. As minutes, the visits take "
        f"{plainly(work)} in all{against}. {fitting}, or {setting('unit', 'minutes')} if they are "
        "minutes after all"
    )


def check_booked(log: VisitLog, slots: int) -> None:
    """Refuse a stated timetable for today that has too few times."""
    stated = log.booked_arrivals if log.booked is None else None
    if stated is not None and len(stated) < slots:
        raise InputError(
            f"no session of the log has more than {len(stated)} bookings, so today's timetable has "
            f"no time for slot {len(stated) + 1}; give fewer {setting('slots')}, or leave out "
            "booked_arrivals"
        )


def order_notes(history: History) -> Iterator[str]:
    """A warning if a new order rests on few visits of some type.

    An order turns on the spreads, and no fold can tell that a log lacks the rare long visits.
    """
    counts = [len(times) for times, _ in history.pools(history.everything)]
    count, name = min(zip(counts, history.names or (), strict=True))
    if count < VISITS_FOR_AN_ORDER:
        yield (
            f"the new order rests on only {count} timed visits of type {name!r}; if they miss "
            "its rare long ones, the order given may well be better"
        )


def scale_notes(means: Floats, horizon: float, servers: int) -> Iterator[str]:
    """A warning if the work is out of proportion to the session's length."""
    if not 5 * means.sum() >= servers * horizon >= means.sum() / 5:
        yield (
            f"the visits take {plainly(means.sum())} minutes in all and the session lasts "
            f"{plainly(horizon)}; check {setting('unit')} and {setting('horizon')}"
        )


def gap_notes(log: VisitLog, means: Floats) -> Iterator[str]:
    """Tell of gaps between visits, or of overlaps, in a plan that was given no turnover."""
    if log.gap is None:
        return
    if len(gaps := gaps_in_queue(log)) and log.gap > 0:
        # Without arrivals, a few long gaps may be patients who came late.
        usual = log.gap if log.arrived is not None else min(log.gap, float(np.median(gaps)))
        if usual >= max(minute_of(log) / 2, LARGE_QUEUED_GAP * means.mean()):
            yield (
                f"a mean {plainly(log.gap, 3)} minutes pass between visits while the next patient "
                f"waits; {setting('turnover', 'auto')} plans for that"
            )
        return
    if abs(log.gap) < max(1, LARGE_GAP * means.mean()):
        return
    if log.gap > 0:
        yield (
            "the median gap between one visit's end and the next one's start is "
            f"{plainly(log.gap, 3)} minutes, and the timetable leaves no time for it; if that is "
            f"cleaning or notes rather than idle time, use {setting('turnover', 'auto')}"
        )
    elif log.start is None:  # Start times draw a more telling note.
        yield (
            f"visits overlap, typically by {plainly(-log.gap, 3)} minutes; if the log holds "
            f"several rooms or clinicians, tell them apart with {setting('session')} or "
            f"{setting('where')}"
        )


def booked_notes(places: int, today: Floats | None, horizon: float) -> Iterator[str]:
    """Tell where today's timetable does not fit the plan's session.

    It has so many `places`, and books the plan's slots at `today`.
    """
    if today is None:
        return
    if places > len(today):
        yield (
            f"sessions hold {places} bookings, and today's timetable is taken to be the first "
            f"{len(today)}"
        )
    if (last := today.max()) >= horizon:
        yield (
            f"today's timetable books its last patient after {plainly(last)} minutes, when this "
            f"session is over; for a fair comparison, give today's length as {setting('horizon')}"
        )
