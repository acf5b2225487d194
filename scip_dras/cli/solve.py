"""`scip-dras solve` and `scip-dras evaluate`."""

from __future__ import annotations

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from scip_dras.cli import options
from scip_dras.cli.console import Meter, warn
from scip_dras.cli.options import Flags, given, is_typed
from scip_dras.cli.outputs import check_outputs, deliver
from scip_dras.cli.problems import load
from scip_dras.cli.rooms import opening_cost_option, rooms_option
from scip_dras.engine.evaluation import evaluate
from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem
from scip_dras.planning.assumption import ASSUMED_SHAPES, Assumption, assume
from scip_dras.reports.report import Report
from scip_dras.solver import solve

_PATIENCE = "A proof can take very long. Ctrl-C stops the search and keeps the best timetable."
_no_show_option = options.group(
    click.option(
        "--max-consecutive-no-shows",
        type=options.COUNT_OR_AUTO,
        metavar="COUNT|auto",
        help="Longest possible run of no-shows. auto takes one that 90% of days keep to.",
    ),
    click.option("--max-no-shows", type=int, metavar="COUNT", help="Most no-shows in a day."),
)
_given_show_option = click.option(
    "--mean-given-show", is_flag=True, default=None, help="The means are of visits that took place."
)


@click.command("solve")
@click.argument("file", type=options.PATH)
@options.problem_options
@_no_show_option
@_given_show_option
@options.order_option
@rooms_option
@opening_cost_option
@click.option(
    "--assume",
    type=click.Choice(list(ASSUMED_SHAPES)),
    help="Plan for this distribution instead of the worst case, and compare the two. Needs sd.",
)
@options.solver_options
@options.table_options
@options.output_options
def solve_command(file: Path, **flags: Any) -> None:
    """Find the best timetable for a JSON problem or a slot table.

    A slot table is a spreadsheet with the column mean, and either low and high, or sd or cv. It may
    also have name, show or no_show, deviation, wait, patient_wait and idle. Flags override a JSON
    problem.

    With --order free or rooms, a proof can take very long. Ctrl-C or --time-limit stops the search
    and gives the best timetable so far, and --gap 0.01 settles for one within 1% of the best.
    """
    check_outputs(flags["output"], [file])
    problem, notes = load(file, flags)
    warn(notes)
    if flags["assume"]:
        deliver(Report(_assumed(problem, flags), problem, start=flags["start"], notes=notes), flags)
    searches = isinstance(problem, RoomProblem) or problem.order == "free"
    with Meter(flags["quiet"], hint=_PATIENCE * searches) as meter:
        settings = given(flags, "method", "oracle", "gap", "time_limit")
        result = solve(problem, **settings, progress=meter.bounds)
    deliver(Report(result, problem, start=flags["start"], notes=notes), flags)


def _assumed(problem: Problem | RoomProblem, flags: Flags) -> Assumption:
    for name in filter(is_typed, ("method", "oracle", "gap")):
        raise InputError(f"--{name} does not apply to --assume, which picks its own; leave it out")
    with (
        Meter(flags["quiet"]) as meter,
        warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught,
    ):
        both = assume(
            problem,  # type: ignore[arg-type]  # It refuses rooms.
            flags["assume"],
            time_limit=flags["time_limit"],
            progress=meter.bounds,
        )
    warn(str(warning.message) for warning in caught)
    return both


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
    """Find the worst-case cost of a timetable that you already have.

    If the timetable gives the appointments in another order, that order is evaluated.
    """
    from scip_dras.readers.schedules import read_schedule, rooms_refusal

    check_outputs(flags["output"], [file, schedule])
    problem, notes = load(file, flags | dict.fromkeys(("order", "rooms", "opening_cost")))
    if isinstance(problem, RoomProblem):
        raise rooms_refusal(file.name)
    reading = replace(
        options.read_options(flags),
        sheet=flags["schedule_sheet"],
        sheet_flag="--schedule-sheet",
        unit=None,
    )
    allowances, order, more = read_schedule(schedule, problem, reading)
    warn(notes + more)
    result = evaluate(problem, allowances, order)
    deliver(Report(result, problem, start=flags["start"], notes=notes + more), flags)
