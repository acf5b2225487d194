"""`scip-dras plan`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import click

from scip_dras.cli import options
from scip_dras.cli.console import Meter, print_table, warn
from scip_dras.cli.options import given
from scip_dras.cli.outputs import check_outputs, deliver
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.inputs.values import check_slot_count, whole
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.planning.history import Slots
from scip_dras.planning.planner import plan
from scip_dras.readers import cells
from scip_dras.readers.json_files import is_json
from scip_dras.readers.logs import HEADERS, read_log
from scip_dras.reports.files import write_json
from scip_dras.reports.summary import figure


def _column(field: str, flag: str, text: str) -> options.Decorator:
    return click.option(flag, f"{field}_column", metavar="COLUMN", help=text)


@click.command("plan")
@click.argument("log", type=options.PATH)
@click.option("--slots", required=True, help="A count, or visit types such as 'first,return*3'.")
@_column("duration", "--duration", "How long each visit took.")
@_column("start", "--start-column", "When each visit began.")
@_column("end", "--end-column", "When each visit ended.")
@_column("attended", "--attended", "Yes if the patient came.")
@_column("no_show", "--no-show", "Yes if the patient did not come.")
@_column("session", "--session", "The session of each visit.")
@_column("type", "--type", "The type of each visit.")
@options.problem_options
@click.option("--seed", type=int, default=0, show_default=True, help="Of the cross-validation.")
@options.time_limit_option
@options.table_options
@click.option("--save", type=options.PATH, help="Write the fitted problem to this .json file.")
@options.output_options
def plan_command(log: Path, save: Path | None, **flags: Any) -> None:
    """Make a timetable from a log of past visits, in CSV or xlsx.

    Columns with usual names are found without flags. The horizon defaults to the sum of the
    slots' mean durations.
    """
    if save and not is_json(save):
        raise InputError(f"--save writes JSON; end {save} in .json")
    check_outputs([*flags["output"], *filter(None, [save])], [log])
    slots = _slots(flags["slots"])
    costs = Costs(**DEFAULT_COSTS | given(flags, *DEFAULT_COSTS))
    risk, limits = options.risk_of(flags["cvar"]), options.limits_of(flags)
    named = {field: header for field in HEADERS if (header := flags[f"{field}_column"])}
    file = read_log(log, named, options.read_options(flags), by_type=not isinstance(slots, int))
    warn(file.remarks)

    with Meter(flags["quiet"]) as meter:

        def progress(done: int, total: int) -> None:
            meter.show(f"cross-validating: {done} of {total} solves")

        settings = given(flags, "show", "step", "seed", "time_limit")
        made = plan(
            file.log,
            slots,
            flags["horizon"],
            costs,
            risk=risk,
            limits=limits,
            progress=progress,
            **settings,
        )
    warn(made.notes)
    if save:
        write_json(save, made.problem.to_dict())
    if not flags["as_json"]:
        rows = [(t.name, figure(t.mean), figure(t.p95)) for t in made.trials]
        print_table([("Cost on held-out visits", "Mean", "95th percentile"), *rows], "<>>")
        click.echo()
    elif not made.beats_equal_slots:
        warn(["nothing beats equal slots on this log"])
    details = {
        "chosen": made.chosen.name,
        "beats_equal_slots": made.beats_equal_slots,
        "trials": plain(made.trials),
        "log": {"rows": file.rows, "columns": file.columns, "skipped": plain(file.skipped)},
    }
    deliver(made.problem, made.result, flags, [*file.remarks, *made.notes], made, details)


def _slots(text: str) -> Slots:
    if re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", text):
        return whole("--slots", float(text), least=1)
    slots: list[str] = []
    for item in text.split(","):
        repeated = re.fullmatch(r"(.+)\*\s*(\d{1,9})\s*", item)
        name, count = (repeated[1], int(repeated[2])) if repeated else (item, 1)
        check_slot_count("--slots", len(slots) + count)
        slots += [cells.text(name)] * count
    return slots
