"""The self-contained HTML report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import numpy as np

from scip_dras.engine.evaluation import evaluate
from scip_dras.model.problem import without_limits
from scip_dras.planning.comparison import compare
from scip_dras.planning.simulation import Simulation
from scip_dras.reports.answer import OURS, curve_grid, log_grid, outcome_grid, percent, rival_in
from scip_dras.reports.assumed import views_grid
from scip_dras.reports.session import Session
from scip_dras.reports.summary import figure
from scip_dras.reports.timetable import clock


def render(template: str, **values: Any) -> bytes:
    """One of the templates beside this file, with all text escaped."""
    import jinja2  # Late: most runs write no report.

    folder = files("scip_dras.reports")
    loader = jinja2.FunctionLoader(lambda name: folder.joinpath(name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"figure": figure, "percent": percent}
    return environment.get_template(template).render(values).encode()


def as_html(session: Session, notes: Sequence[str], curve: Mapping[float, Simulation]) -> bytes:
    problem, plan, start, entries = session.given, session.plan, session.start, session.entries
    outcomes, rival, order = session.outcomes, rival_in(session.outcomes), session.order
    waits = outcomes[OURS].waiting_per_slot, outcomes[rival].waiting_per_slot[order]
    booked = () if plan is None or plan.booked_arrivals is None else plan.booked_arrivals[order]
    return render(
        "report.html",
        session=session,
        notes=notes,
        plan=plan,
        title=f"Timetable, {clock(start)} to {clock(start + problem.horizon)}",
        numbered=session.reordered,
        rows=zip(entries, *waits, strict=True),
        named=any(entry.name for entry in entries),
        booked=[clock(start + arrival) for arrival in booked],
        rival=rival,
        longest_slot=max(entry.allowance for entry in entries) or 1,
        longest_wait=np.max(waits) or 1,
        outcomes=outcome_grid(outcomes, start),
        curve=curve_grid(curve, start, problem.horizon),
        charts=_charts(curve, problem.horizon) if len(curve) > 1 else [],
        log=log_grid(plan.summary if plan else ()),
        views=session.assumption and views_grid(session.assumption),
        standings=_standings(session),
        ours=OURS,
    )


def _standings(session: Session) -> dict[str, tuple[Simulation, float | None]]:
    """Each schedule's record, and its worst case if it fits into the session."""
    given, placed = session.given, session.placed
    today = {name: x for name, x in session.today.items() if x[-1] >= 0}
    compared = compare(given, today, session.given_days)
    unlimited = without_limits(placed)
    worst = evaluate(unlimited, [entry.allowance for entry in session.entries]).objective
    rows = {name: (run, worst if name == OURS else None) for name, run in session.outcomes.items()}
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
