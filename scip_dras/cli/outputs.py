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
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.planning.planner import Plan
from scip_dras.reports.files import check_writable, write_atomically, write_json
from scip_dras.reports.html import as_html
from scip_dras.reports.summary import summarise, verdict
from scip_dras.reports.timetable import as_csv, as_xlsx, clock, timetable

FORMATS = (".csv", ".xlsx", ".html", ".json")


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    for k, path in enumerate(outputs):
        if path.suffix.lower() not in FORMATS:
            raise InputError(f"cannot tell the format of {path}; end it in {', '.join(FORMATS)}")
        check_writable(path)
        for other in (*inputs, *outputs[:k]):
            both_exist = path.exists() and other.exists()
            if path.samefile(other) if both_exist else path.resolve() == other.resolve():
                raise InputError(f"writing {path} would overwrite {other}; choose another name")


def deliver(
    problem: Problem,
    result: Result,
    flags: Flags,
    notes: Sequence[str] = (),
    plan: Plan | None = None,
    extra: dict[str, Any] | None = None,
) -> NoReturn:
    """Print first and write second, so that a failed write does not lose the answer."""
    start = flags["start"]
    entries = timetable(problem, result, start)
    summary = summarise(problem, result) + (verdict(plan) if plan else [])
    if flags["as_json"]:
        context = {"times": [entry.time for entry in entries], "costs": plain(problem.costs)}
        click.echo(json.dumps(result.to_dict(evidence=False) | context | (extra or {})))
    else:
        if entries:
            rows = [(str(e.slot), e.name, e.time, f"{e.allowance:.1f}") for e in entries]
            header = "Slot", "Name" if problem.names else "", "Arrive", "Minutes"
            print_table([header, *rows, ("", "", clock(start + problem.horizon), "end")], "><<>")
            click.echo()
        print_table(summary, "<<")

    for path in flags["output"]:
        suffix = path.suffix.lower()
        if suffix == ".json":
            write_json(path, result.to_dict())
        elif not entries:
            warn([f"{path} was not written, as there is no schedule"])
        elif suffix == ".csv":
            write_atomically(path, as_csv(entries))
        elif suffix == ".xlsx":
            write_atomically(path, as_xlsx(entries, summary))
        else:
            days, trials = (plan.days, plan.trials) if plan else (None, ())
            write_atomically(path, as_html(problem, entries, start, summary, days, trials, notes))
    done = result.status in ("optimal", "evaluated") and all(limit.met for limit in result.limits)
    raise click.exceptions.Exit(0 if done else 1)
