"""The self-contained HTML report."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.resources import files

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.planning.baselines import EQUAL
from scip_dras.planning.comparison import compare
from scip_dras.planning.selection import Trial
from scip_dras.reports.summary import figure
from scip_dras.reports.timetable import Entry, clock

OURS = "this timetable"


def as_html(
    problem: Problem,
    entries: list[Entry],
    start: float,
    summary: list[tuple[str, str]],
    days: Floats | None = None,
    trials: Sequence[Trial] = (),
    notes: Sequence[str] = (),
) -> bytes:
    """The report for a timetable. `days` and `trials` come from a plan, if there was one."""
    import jinja2  # Late: most runs write no report.

    standings = compare(problem, {OURS: [entry.allowance for entry in entries]}, days)
    own, equal = standings[OURS].simulation, standings[EQUAL].simulation
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["figure"] = figure
    template = files("scip_dras.reports").joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        span=f"{clock(start)} to {clock(start + problem.horizon)}",
        summary=summary,
        rows=zip(entries, own.waiting_per_slot, equal.waiting_per_slot, strict=True),
        named=any(entry.name for entry in entries),
        longest_slot=max(entry.allowance for entry in entries) or 1,
        longest_wait=np.max([own.waiting_per_slot, equal.waiting_per_slot]) or 1,
        own=own,
        standings=standings,
        ours=OURS,
        from_log=days is not None,
        trials=trials,
        notes=notes,
    )
    return page.encode()
