"""Runs the form's command, and gives the page its report and its files."""

from __future__ import annotations

import base64
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.web.arguments import arguments, shell_command
from scip_dras.web.commands import CommandLine, Tell, timetable_of
from scip_dras.web.form import Form
from scip_dras.web.length import with_length
from scip_dras.web.moves import Planned
from scip_dras.web.slot_tables import relabelled, typed, typed_error


def answer(commands: CommandLine, form: Form, file: str, tell: Tell) -> dict[str, Any]:
    written = None
    if form["kind"] != "log":
        written = typed(form) if form["kind"] == "typed" else relabelled(file, form)[0]
    file = written or file
    words = arguments(form, file, rewritten=bool(written))
    notes = []
    try:
        if form["kind"] != "log" and "overrun" in form:
            words, report, note = with_length(commands, words, form["overrun"], tell)
            notes.append(note)
        else:
            report = timetable_of(commands, words, tell)
    except InputError as error:
        raise (typed_error(error, form) if form["kind"] == "typed" else error) from None
    problem, result = report.problem, report.result
    assert isinstance(problem, Problem) and isinstance(result, Result)
    assert result.allowances is not None
    notes += report.plan.notes if report.plan else ()
    if form["time-limit"] and result.status != "optimal":
        notes.append("the search was cut short, so the command may end on another timetable")
    tell("writing the report", 0, None)
    return {
        "plan": Planned(problem, result.allowances, result.order, report.days, report.start),
        "entries": [[entry.name, entry.time] for entry in report.entries],
        "notes": notes,
        "command": shell_command(words, file),
        "files": {kind: _encoded(report.render(kind)) for kind in ("html", "csv", "xlsx")},
        "input": file,
        "written": written and _encoded(Path(written).read_bytes()),
    }


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()
