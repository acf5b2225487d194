"""`scip-dras solve` and `scip-dras evaluate`."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click

from scip_dras.ambiguity.moments import Moments
from scip_dras.cli import options
from scip_dras.cli.console import Meter, warn
from scip_dras.cli.options import Flags, flag_name, given, merged
from scip_dras.cli.outputs import check_outputs, deliver
from scip_dras.engine.evaluation import evaluate
from scip_dras.inputs.errors import InputError
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.readers.json_files import is_json, read_problem
from scip_dras.readers.schedules import read_schedule
from scip_dras.readers.slots import read_slots
from scip_dras.reports.report import Report
from scip_dras.solver import solve

_SET_FLAGS = ("show", "max_consecutive_no_shows", "mean_given_show")
_no_show_option = click.option(
    "--max-consecutive-no-shows",
    type=int,
    metavar="COUNT",
    help="Longest possible run of no-shows.",
)
_given_show_option = click.option(
    "--mean-given-show", is_flag=True, default=None, help="The means are of visits that took place."
)


@click.command("solve")
@click.argument("file", type=options.PATH)
@options.problem_options
@_no_show_option
@_given_show_option
@options.solver_options
@options.table_options
@options.output_options
def solve_command(file: Path, **flags: Any) -> None:
    """Find the best timetable for a JSON problem or a slot table.

    A slot table is a spreadsheet with the columns mean, low and high, and optionally name,
    show or no_show, deviation, wait, patient_wait and idle. Flags override a JSON problem.
    """
    check_outputs(flags["output"], [file])
    problem, notes = _load(file, flags)
    warn(notes)
    with Meter(flags["quiet"]) as meter:
        settings = given(flags, "method", "oracle", "gap", "time_limit")
        result = solve(problem, **settings, progress=meter.bounds)
    deliver(Report(result, problem, start=flags["start"], notes=notes), flags)


@click.command("evaluate")
@click.argument("file", type=options.PATH)
@click.option(
    "--schedule",
    type=options.PATH,
    required=True,
    help="A table with the column allowance, arrival or time; or a saved JSON result.",
)
@click.option("--schedule-sheet", help="Name or number of the schedule's sheet.")
@options.problem_options
@_no_show_option
@_given_show_option
@options.table_options
@options.output_options
def evaluate_command(file: Path, schedule: Path, **flags: Any) -> None:
    """Find the worst-case cost of a timetable that you already have."""
    check_outputs(flags["output"], [file, schedule])
    problem, notes = _load(file, flags)
    reading = replace(
        options.read_options(flags),
        sheet=flags["schedule_sheet"],
        sheet_flag="--schedule-sheet",
        unit=None,
    )
    allowances, more = read_schedule(schedule, problem.horizon, reading)
    warn(notes + more)
    result = evaluate(problem, allowances)
    deliver(Report(result, problem, start=flags["start"], notes=notes + more), flags)


def _load(file: Path, flags: Flags) -> tuple[Problem, list[str]]:
    problem, notes = (_from_json if is_json(file) else _from_table)(file, flags)
    changes = given(flags, "horizon", "step")
    if flags["cvar"] is not None:
        changes["risk"] = options.risk_of(flags["cvar"])
    return replace(problem, limits=[*problem.limits, *options.limits_of(flags)], **changes), notes


def _from_json(file: Path, flags: Flags) -> tuple[Problem, list[str]]:
    problem = read_problem(file, flags["encoding"])
    known = {field.name for field in fields(problem.ambiguity)}  # type: ignore[arg-type]
    for name in given(flags, "unit", *_SET_FLAGS).keys() - known:
        raise InputError(f"{flag_name(name)} does not apply to {file.name}; leave it out")
    ambiguity = replace(problem.ambiguity, **given(flags, *_SET_FLAGS))  # type: ignore[type-var]
    costs = replace(problem.costs, **given(flags, *DEFAULT_COSTS))
    return replace(problem, ambiguity=ambiguity, costs=costs), []


def _from_table(file: Path, flags: Flags) -> tuple[Problem, list[str]]:
    slots = read_slots(file, options.read_options(flags))
    ambiguity = Moments(**merged(slots.moments, given(flags, *_SET_FLAGS)))
    costs = Costs(**DEFAULT_COSTS | merged(slots.costs, given(flags, *DEFAULT_COSTS)))
    if flags["horizon"] is None:
        raise InputError("a slot table needs the session's length; add --horizon MINUTES")
    return Problem(flags["horizon"], costs, ambiguity, names=slots.names), slots.notes
