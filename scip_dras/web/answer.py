"""Runs the form's request, and gives the page its report and its files."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.model.clinic import PUNCTUAL
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.reports.report import view_of
from scip_dras.reports.summary import was_searched
from scip_dras.reports.timetable import clerk_rows
from scip_dras.requests.answer import Request, Watcher
from scip_dras.requests.options import as_arguments, build
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.solve import SolveRequest
from scip_dras.web.asking import plan_texts, solve_texts
from scip_dras.web.complaints import worded
from scip_dras.web.form import Form
from scip_dras.web.moves import MovableTimetable
from scip_dras.web.typed import write_typed


def answer(form: Form, file: str, watcher: Watcher) -> dict[str, Any]:
    """Make the timetable that the form asks for, from `file` or from typed figures."""
    is_log, is_typed = form["kind"] == "log", form["kind"] == "typed"
    if is_typed:
        file = write_typed(form)
    request: type[Request] = PlanRequest if is_log else SolveRequest
    texts = (plan_texts if is_log else solve_texts)(form, file)
    response = build(request, texts).run(watcher)
    report, view = response.report, view_of(response.report)
    notes = [worded(note, form.all("session")) for note in response.notes]
    problem, result = report.problem, report.result
    assert isinstance(problem, Problem) and isinstance(result, Result)
    if result.allowances is None:
        raise InputError(f"there is no timetable. Status: {report.method[0][1]}")
    if form["time-limit"] and result.status == "time_limit":
        notes.append("the search was cut short, so the command may end on another timetable")
    watcher.show("writing the report")
    timetable = "new-timetable.csv" if file.casefold() == "timetable.csv" else "timetable.csv"
    outputs = f"--output {timetable} --output report.html"
    clinic, proven = report.plan.clinic if report.plan else PUNCTUAL, not was_searched(result)
    by_cost = response.details.get("question", {}).get("by_cost", True)
    timetable_fields = problem, result.allowances, result.order, report.days, report.start
    header, *rows = clerk_rows(report.entries, report.start, view.breaks)
    return {
        "plan": MovableTimetable(*timetable_fields, clinic, proven, by_cost),
        "entries": [[entry.name, entry.time] for entry in report.entries],
        "headline": report.answer[0] if report.plan or view.foreword else "",
        "notes": notes,
        "template": {"title": view.title, "header": header, "rows": rows},
        "command": " ".join(["scip-dras", request.command, *as_arguments(request, texts), outputs]),
        "files": {ending: encoded(report.render(ending)) for ending in ("html", "csv", "xlsx")},
        "input": file,
        "written": encoded(Path(file).read_bytes()) if is_typed else None,
    }


def encoded(content: bytes) -> str:
    """A file's content as text that JSON can hold."""
    return base64.b64encode(content).decode()
