"""The self-contained HTML report."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from scip_dras.planning.baselines import EQUAL
from scip_dras.planning.comparison import compare
from scip_dras.planning.history import TODAY
from scip_dras.planning.simulation import Simulation
from scip_dras.reports.answer import OURS, curve_grid, log_grid, outcome_grid, percent
from scip_dras.reports.summary import figure
from scip_dras.reports.timetable import clock

if TYPE_CHECKING:
    from scip_dras.reports.report import Report


def as_html(report: Report) -> bytes:
    import jinja2  # Late: most runs write no report.

    problem, plan, start, entries = report.problem, report.plan, report.start, report.entries
    outcomes, rival = report.outcomes, TODAY if TODAY in report.outcomes else EQUAL
    waits = outcomes[OURS].waiting_per_slot, outcomes[rival].waiting_per_slot
    booked = () if plan is None or plan.booked_arrivals is None else plan.booked_arrivals
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"figure": figure, "percent": percent}
    template = files("scip_dras.reports").joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        report=report,
        plan=plan,
        span=f"{clock(start)} to {clock(start + problem.horizon)}",
        rows=zip(entries, *waits, strict=True),
        named=any(entry.name for entry in entries),
        booked=[clock(start + arrival) for arrival in booked],
        rival=rival,
        longest_slot=max(entry.allowance for entry in entries) or 1,
        longest_wait=np.max(waits) or 1,
        outcomes=outcome_grid(outcomes, start),
        curve=curve_grid(report.curve, start, problem.horizon),
        charts=_charts(report.curve, problem.horizon) if len(report.curve) > 1 else [],
        log=log_grid(plan.summary if plan else ()),
        standings=_standings(report),
        ours=OURS,
    )
    return page.encode()


def _standings(report: Report) -> dict[str, tuple[Simulation, float | None]]:
    """Each schedule's record, and its worst case if it fits into the session."""
    problem, plan = report.problem, report.plan
    schedules = {OURS: np.array([entry.allowance for entry in report.entries])}
    if plan and plan.booked_arrivals is not None and plan.booked_arrivals[-1] <= problem.horizon:
        schedules[TODAY] = np.diff(plan.booked_arrivals, append=problem.horizon)
    compared = compare(problem, schedules, report.days)
    rows: dict[str, tuple[Simulation, float | None]]
    rows = {name: (run, None) for name, run in report.outcomes.items()}
    return rows | {name: (row.simulation, row.objective) for name, row in compared.items()}


def _charts(curve: Mapping[float, Simulation], own: float) -> list[dict[str, Any]]:
    """Three lines against the session's length, with coordinates from 0 to 1."""
    lengths = np.array(list(curve))
    across = (lengths - lengths.min()) / np.ptp(lengths)
    lines = {
        "Chance of overrunning, %": [100 * run.runs_over.mean for run in curve.values()],
        "Wait per patient, min": [run.waiting_per_patient for run in curve.values()],
        "Idle time, min": [run.idling.mean for run in curve.values()],
    }
    return [
        {
            "title": title,
            "top": f"{max(values):.0f}" if max(values) >= 10 else f"{max(values):.1f}",
            "ends": (f"{lengths.min():g}", f"{lengths.max():g}"),
            "points": [
                (x, value / (max(values) or 1), length == own)
                for x, value, length in zip(across, values, lengths, strict=True)
            ],
        }
        for title, values in lines.items()
    ]
