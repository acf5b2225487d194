"""Delivers a result: to the terminal, to files, and as an exit code."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import click

from scip_dras.cli.console import print_table, warn
from scip_dras.cli.options import Flags
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.reports.answer import curve_grid, outcome_grid
from scip_dras.reports.files import check_writable
from scip_dras.reports.report import Report, format_of
from scip_dras.reports.summary import figure
from scip_dras.reports.timetable import clock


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
    """Print first and write second, so that a failed write does not lose the answer."""
    result = report.result
    if flags["as_json"]:
        times = [entry.time for entry in report.entries]
        context = {"times": times, "costs": plain(report.problem.costs)}
        click.echo(json.dumps(result.to_dict(evidence=False) | context | (extra or {})))
    else:
        _print(report)
    for path in flags["output"]:
        if report.entries or format_of(path) == "json":
            report.write(path)
        else:
            warn([f"{path} was not written, as there is no schedule"])
    done = result.status in ("optimal", "evaluated") and all(limit.met for limit in result.limits)
    raise click.exceptions.Exit(0 if done else 1)


def _print(report: Report) -> None:
    """The answer first, and the method last."""
    problem, start = report.problem, report.start
    if report.entries:
        _print_timetable(report)
        click.echo()
        click.echo("\n".join(click.wrap_text(text, 78) for text in report.answer) + "\n")
        print_table(*outcome_grid(report.outcomes, start))
        if not report.plan:
            click.echo("These figures are simulated; the worst case is below.")
        click.echo()
    if report.curve:
        print_table(*curve_grid(report.curve, start, problem.horizon))
        click.echo()
    print_table(None, report.method, "<<")
    if report.plan:
        click.echo()
        rows = [(t.name, figure(t.mean), figure(t.p95)) for t in report.plan.trials]
        print_table(("Cost on held-out visits", "Mean", "95th percentile"), rows)


def _print_timetable(report: Report) -> None:
    entries, end = report.entries, clock(report.start + report.problem.horizon)
    columns = {"Slot": [*(str(entry.slot) for entry in entries), ""]}
    if report.problem.names:
        columns["Name"] = [*(entry.name for entry in entries), ""]
    columns["Arrive"] = [*(entry.time for entry in entries), end]
    columns["Minutes"] = [*(f"{entry.allowance:.1f}" for entry in entries), "end"]
    if report.plan and report.plan.booked_arrivals is not None:
        columns["Today"] = [*(clock(report.start + x) for x in report.plan.booked_arrivals), ""]
    align = "".join("<" if label == "Name" else ">" for label in columns)
    print_table(list(columns), zip(*columns.values(), strict=True), align)
