"""What today's template means for a plan: its forecast, its gaps, and the defaults it gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.moments import Moments
from scip_dras.inputs.naming import phrase, setting
from scip_dras.inputs.values import counted, spread
from scip_dras.model.breaks import Break, after_breaks
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rules import Rules
from scip_dras.model.session import Session
from scip_dras.planning.history.days import likely_days
from scip_dras.planning.history.past import Past
from scip_dras.planning.history.template import Gap, Template
from scip_dras.simulation.statistics import Daily
from scip_dras.simulation.timetable import Timetable


def todays_run(past: Past, horizon: float, breaks: Sequence[Break] = ()) -> Daily:
    """The forecast for today's template, with its own slots and the log's own attendance."""
    assert past.template
    history = past.history(past.template.slots, None)
    problem = Problem(horizon, Costs(wait=1), Moments(1, 1, 1), slots=history.n)
    session = Session(problem, past.clinic, tuple(breaks))
    today = Timetable(session, after_breaks(past.template.times, breaks), np.arange(history.n))
    return today.run(likely_days(history, False, np.random.default_rng(0)))


def keeping_gaps(rules: Rules | None, template: Template, gaps: Sequence[Gap]) -> Rules | None:
    """The rules, with windows that keep each of today's places on its side of these gaps."""
    if not gaps:
        return rules
    rules, n = rules or Rules(), len(template.times)
    earliest = spread(0.0 if rules.earliest is None else rules.earliest, n)
    latest = spread(math.inf if rules.latest is None else rules.latest, n)
    for gap in gaps:
        earliest[gap.place :] = np.maximum(earliest[gap.place :], gap.end)
        latest[: gap.place] = np.minimum(latest[: gap.place], template.times[gap.place - 1])
    no_shorter = [*(rules.no_shorter or ()), *(gap.place - 1 for gap in gaps)]
    return replace(rules, earliest=earliest.tolist(), latest=latest.tolist(), no_shorter=no_shorter)


def gap_notes(gaps: Sequence[Gap], kept: bool) -> Iterator[str]:
    """Says of each of today's gaps whether the plan keeps it, and how to make it a break."""
    for gap in gaps:
        length = gap.end - gap.start
        pause = phrase(f"[({gap.start:g}, {length:g})]", f"{{}}+{length:g}", gap.start)
        remedy = f"{setting('break_')} {pause} plans a break there"
        fate = "and this timetable keeps that gap" if kept else "which this plan does not keep"
        yield f"nobody is booked from {gap.when} today, {fate}; {remedy}"


def change_warnings(past: Past) -> Iterator[str]:
    """Warns if the log goes back beyond today's template."""
    if past.template and (change := past.template.change):
        day = past.day_of_change
        when = f"on {day}" if day else f"after {counted(change.first_session, 'session')}"
        yield (
            f"The log spans a change of template, {when}. Today's timetable is that of the "
            f"{counted(int(change.since.sum()), 'session')} since, but the lengths of visits and "
            "the clinic's habits come from the earlier ones too."
        )


def default_slots_note(template: Template) -> str:
    return f"the slots are the {len(template.times)} of today's template"


def default_horizon_note(template: Template) -> str:
    end = phrase(f"minute {template.horizon:g}", "{}", template.horizon)
    why = "they usually finish" if template.horizon > template.end else "the last slot ends"
    return (
        f"no {setting('horizon')}, and a log does not say when its sessions are to end, so "
        f"this one lasts {template.horizon:g} minutes, until {end}, when {why}"
    )
