"""Delivers a result: to the terminal, to files, and as an exit code."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NoReturn

import click

from scip_dras.cli.console import print_table, warn
from scip_dras.cli.listener import current_listener
from scip_dras.cli.options import Flags
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.model.problem import Problem
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem
from scip_dras.reports import assumed
from scip_dras.reports.answer import curve_grid, outcome_grid
from scip_dras.reports.files import check_writable
from scip_dras.reports.report import Report, format_of
from scip_dras.reports.rooms import cost_grid, room_grid
from scip_dras.reports.summary import figure
from scip_dras.reports.timetable import Entry, clock


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    for k, path in enumerate(outputs):
        format_of(path)
        check_writable(path)
        for other in (*inputs, *outputs[:k]):
            both_exist = path.exists() and other.exists()
            if path.samefile(other) if both_exist else path.resolve() == other.resolve():
                raise InputError(f"writing {path} would overwrite {other}; choose another name")


def deliver(report: Report, flags: Flags, extra: dict[str, Any] | None = None) -> NoReturn:
    """Print first and write second, so that a failed write does not lose the answer.

    The files are written even if the printing fails, as into a pipe that `head` has closed.
    """
    result = report.result
    if listener := current_listener():
        listener.report = report
    try:
        if flags["as_json"]:
            click.echo(json.dumps(_as_data(report) | (extra or {})))
        elif isinstance(report.problem, RoomProblem) and isinstance(result, RoomsResult):
            _print_rooms(report, report.problem, result)
        elif isinstance(report.problem, Problem):
            _print(report, report.problem)
    except OSError:
        _write(report, flags["output"])
        raise
    _write(report, flags["output"])
    limits = () if isinstance(result, RoomsResult) else result.limits
    done = result.status in ("optimal", "feasible", "evaluated") and all(k.met for k in limits)
    if report.assumption and report.assumption.robust.status == "time_limit":
        done = False
    raise click.exceptions.Exit(0 if done else 1)


def _write(report: Report, paths: Sequence[Path]) -> None:
    for path in paths:
        if report.entries or format_of(path) == "json":
            report.write(path)
        else:
            warn([f"{path} was not written, as there is no schedule"])


def _as_data(report: Report) -> dict[str, Any]:
    both = report.assumption
    data = assumed.as_data(both) if both else report.result.to_dict(evidence=False)
    for number, part in enumerate(data["rooms"], 1) if "rooms" in data else [(None, data)]:
        part["times"] = [entry.time for entry in report.entries if entry.room == number]
    return data | {"costs": plain(report.problem.costs)}


def _print(report: Report, problem: Problem) -> None:
    """The answer first, and the method last."""
    start = report.start
    if report.entries:
        _print_timetable(report, report.entries, problem.horizon)
        _print_answer(report)
        print_table(*outcome_grid(report.outcomes, start))
        if not report.plan:
            click.echo("These figures are simulated; the worst case is below.")
        click.echo()
    if report.assumption:
        print_table(*assumed.views_grid(report.assumption))
        click.echo()
    if report.curve:
        print_table(*curve_grid(report.curve, start, problem.horizon))
        click.echo()
    print_table(None, report.method, "<<")
    if report.plan:
        click.echo()
        rows = [(t.name, figure(t.mean), figure(t.p95)) for t in report.plan.trials]
        print_table(("Cost on held-out visits", "Mean", "95th percentile"), rows)


def _print_rooms(report: Report, problem: RoomProblem, result: RoomsResult) -> None:
    for number, entries in groupby(report.entries, lambda entry: entry.room or 0):
        click.echo(f"Room {number}")
        _print_timetable(report, list(entries), problem.rooms[number - 1].horizon)
    _print_answer(report)
    print_table(*room_grid(problem, report.outcomes, report.start))
    click.echo("These figures are simulated; the worst case is below.\n")
    print_table(*cost_grid(problem, result))
    click.echo()
    print_table(None, report.method, "<<")


def _print_answer(report: Report) -> None:
    click.echo("\n".join(click.wrap_text(text, 78) for text in report.answer) + "\n")


def _print_timetable(report: Report, entries: Sequence[Entry], horizon: float) -> None:
    end = clock(report.start + horizon)
    columns = {"Slot": [*(str(entry.slot) for entry in entries), ""]}
    if report.reordered:
        columns["Appointment"] = [*(str(entry.appointment) for entry in entries), ""]
    if report.problem.names:
        columns["Name"] = [*(entry.name for entry in entries), ""]
    columns["Arrive"] = [*(entry.time for entry in entries), end]
    columns["Minutes"] = [*(f"{entry.allowance:.1f}" for entry in entries), "end"]
    if report.plan and report.plan.booked_arrivals is not None:
        booked = report.plan.booked_arrivals[[entry.appointment - 1 for entry in entries]]
        columns["Today"] = [*(clock(report.start + arrival) for arrival in booked), ""]
    align = "".join("<" if label == "Name" else ">" for label in columns)
    print_table(list(columns), zip(*columns.values(), strict=True), align)
    click.echo()
