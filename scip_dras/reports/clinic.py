"""What a clinic is like, what each of its troubles costs, and how its days look."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import Clinic, causes_in
from scip_dras.planning.evidence.backtest import Cause
from scip_dras.reports.questions import changes
from scip_dras.reports.sections import Block, Section, Span, Text, Timeline
from scip_dras.reports.wording import clock, listed
from scip_dras.simulation.statistics import Daily
from scip_dras.simulation.timetable import Timetable

_REMEDIES = {
    "late_start": "starting on time",
    "lateness": "punctual patients",
    "walk_ins": "having no walk-ins",
}


def described(clinic: Clinic) -> str:
    """How the clinic differs from one punctual queue, as a list in words."""
    return listed(causes_in_words(clinic))


def causes_in_words(clinic: Clinic) -> list[str]:
    """A phrase for each way in which the clinic differs from one punctual queue."""
    turn = "first" if clinic.walk_ins_first else "when no booked patient waits"
    words = {
        "servers": f"{clinic.servers} servers with one queue",
        "late_start": f"a mean late start of {np.mean(clinic.late_start):.3g} minutes",
        "lateness": f"arrivals that are a mean {np.abs(clinic.lateness).mean():.3g} minutes off",
        "walk_ins": f"{clinic.walk_ins:.3g} walk-ins per session, seen {turn}",
        "speed_up": f"visits that are {clinic.speed_up:.1%} shorter for each patient who waits",
    }
    return [words[name] for name in causes_in(clinic)]


def costs_of_causes(causes: Sequence[Cause]) -> Iterator[str]:
    """A sentence for each of the clinic's troubles whose remedy would cut the wait."""
    for name, now, without, replayed in causes:
        cuts_the_wait = without.waiting_per_patient < now.waiting_per_patient
        if cuts_the_wait and (changed := changes(now, without)):
            where = "In the past sessions" if replayed else "With this timetable"
            yield f"{where}, {_REMEDIES[name]} would {changed}."


def two_days(timetable: Timetable, days: Floats, start: float) -> Section:
    """Draw a typical day and a bad one: those at the median cost and at the 95th percentile."""
    daily, horizon = timetable.run(days), timetable.problem.horizon
    typical, bad = np.argsort(daily.cost, kind="stable")[[len(days) // 2, len(days) * 19 // 20]]
    tracks, blocks = {}, list[Block]()
    for title, day in (("Typical", typical), ("Bad", bad)):
        for server, spans in enumerate(_tracks(daily, day), 1):
            label = f"{title}, server {server}" if timetable.clinic.servers > 1 else f"{title} day"
            tracks[label] = [*spans, Span("end", horizon, 0)]
        wait = daily.waits[day].sum() / max(daily.came[day].sum(), 1)
        blocks.append(
            Text(
                f"On the {title.lower()} day, patients wait {wait:.1f} minutes on average, and the "
                f"last is done at {clock(start + daily.finish[day])}."
            )
        )
    legend = Text(
        "Half of the simulated days cost more than the typical one, and one in twenty more than "
        "the bad one. A bar is a visit, with its slot's number or a W for a walk-in. The line is "
        "the session's end. Point at a bar to see its wait."
    )
    return Section("A typical day and a bad one", [Timeline(start, tracks), *blocks, legend])


def _tracks(daily: Daily, day: int) -> list[list[Span]]:
    """One day's visits and breaks as bars, in a track for each server."""
    visits, tracks = daily.visits, [list[Span]() for _ in daily.visits.closes[day]]
    slots = visits.pauses.shape[1]
    for k in sorted(np.flatnonzero(visits.came[day]), key=lambda k: visits.start[day, k]):
        at, length = float(visits.start[day, k]), float(visits.work[day, k])
        if k < slots and visits.pauses[0, k]:
            for track in tracks:
                free = max([at, *(span.at + span.length for span in track[-1:])])
                track.append(Span("closed", free, length, "break"))
        else:
            track = tracks[0 if visits.server is None else visits.server[day, k]]
            waited = f"waited {visits.wait[day, k]:.0f} min"
            label = str(k + 1) if k < slots else "W"
            track.append(Span("visit", at, length, label, hint=waited))
    return tracks
