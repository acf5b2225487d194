"""`scip-dras plan`."""

from __future__ import annotations

import csv
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scip_dras.cli import options
from scip_dras.cli.console import Meter, print_table, warn
from scip_dras.cli.options import Flags, given
from scip_dras.cli.outputs import check_outputs, deliver
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.inputs.values import check_slot_count, whole
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.planning.simulation import Simulation
from scip_dras.readers import cells
from scip_dras.readers.json_files import is_json
from scip_dras.reports.answer import log_grid, log_totals
from scip_dras.reports.files import write_json
from scip_dras.reports.report import Report

# The planner and the log's readers are imported late, so that the other commands start sooner.
if TYPE_CHECKING:
    from scip_dras.planning.history import Slots
    from scip_dras.planning.planner import Plan
    from scip_dras.readers.logs.read import LogFile

_FIELDS = ("duration", "start", "end", "attended", "no_show", "session", "type", "booked")


def _column(field: str, flag: str, text: str, multiple: bool = False) -> options.Decorator:
    return click.option(flag, f"{field}_column", metavar="COLUMN", multiple=multiple, help=text)


def _turnover(text: str) -> float | str:
    try:
        return "auto" if text.strip().lower() == "auto" else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r}; give minutes, or auto") from None


@click.command("plan")
@click.argument("log", type=options.PATH)
@click.option(
    "--slots",
    required=True,
    help="A count, or visit types such as 'first,return*3'. Quote a type that holds a comma.",
)
@_column("duration", "--duration", "How long each visit took.")
@_column("start", "--start-column", "When each visit began.")
@_column("end", "--end-column", "When each visit ended.")
@_column("attended", "--attended", "A status, or yes if the patient came.")
@_column("no_show", "--no-show", "Yes if the patient did not come.")
@_column("session", "--session", "The session; repeat for, say, date and room.", multiple=True)
@_column("type", "--type", "The type of each visit.")
@_column("booked", "--booked", "Booked times, to compare with today's timetable.")
@click.option(
    "--where", multiple=True, metavar="COLUMN=VALUE", help="Keep matching rows. Repeatable."
)
@click.option(
    "--status",
    multiple=True,
    metavar="WORD=MEANING",
    help="A status word means show, no-show or cancelled. Repeatable.",
)
@click.option("--keep-outliers", is_flag=True, help="Keep visits over 20 times the median.")
@click.option(
    "--turnover",
    type=_turnover,
    metavar="MINUTES|auto",
    help="Added to every visit; auto is the log's median gap.",
)
@click.option("--show-rates", type=options.PATH, help="A file with show rates by visit type.")
@click.option("--show-rates-sheet", help="Name or number of that file's sheet.")
@click.option(
    "--overrun",
    type=options.SHARE,
    metavar="SHARE",
    help="In place of --horizon: the shortest session that overruns on at most this share of days.",
)
@options.problem_options
@options.order_option
@click.option("--seed", type=int, default=0, show_default=True, help="Of the cross-validation.")
@options.time_limit_option
@options.table_options
@click.option("--save", type=options.PATH, help="Write the fitted problem to this .json file.")
@options.output_options
def plan_command(log: Path, save: Path | None, **flags: Any) -> None:
    """Make a timetable from a log of past visits, in CSV, xlsx, xls or ods.

    Columns with usual names are found without flags. The horizon defaults to the sum of the
    slots' mean durations.
    """
    from scip_dras.planning.curve import length_curve
    from scip_dras.planning.planner import plan

    if save and not is_json(save):
        raise InputError(f"--save writes JSON; end {save} in .json")
    inputs = [log, *filter(None, [flags["show_rates"]])]
    check_outputs([*flags["output"], *filter(None, [save])], inputs)
    slots = _slots(flags["slots"])
    costs = Costs(**DEFAULT_COSTS | given(flags, *DEFAULT_COSTS))
    risk, limits = options.risk_of(flags["cvar"]), options.limits_of(flags)
    file, show, remarks = read_visits(log, flags, by_type=not isinstance(slots, int))

    with Meter(flags["quiet"]) as meter:

        def planning(done: int, total: int) -> None:
            meter.show(f"planning: {done} of {total} solves", done, total)

        def other_lengths(done: int, total: int) -> None:
            meter.show(f"trying other lengths: {done} of {total}", done, total)

        settings = given(flags, "horizon", "step", "seed", "time_limit", "overrun", "turnover")
        made = plan(
            file,
            slots,
            costs=costs,
            show=show,
            risk=risk,
            limits=limits,
            progress=planning,
            order=flags["order"] or "fixed",
            bounds=meter.bounds,
            **settings,
        )
        try:
            stopped = made.result.status in ("interrupted", "time_limit")
            curve = length_curve(
                made,
                [] if stopped else None,
                time_limit=flags["time_limit"],
                progress=other_lengths,
            )
        except KeyboardInterrupt:  # The timetable is ready, and stands without the curve.
            curve = {}
    warn(made.notes)
    if save:
        write_json(save, made.problem.to_dict())
    if flags["as_json"] and not made.beats_equal_slots:
        warn(["nothing beats equal slots on this log"])
    report = Report(made, start=flags["start"], notes=remarks, curve=curve)
    deliver(report, flags, _details(made, file, report))


def read_visits(path: Path, flags: Flags, by_type: bool) -> tuple[LogFile, Any, list[str]]:
    """The log, the show rates that replace its own, and remarks on those. Prints what was read."""
    from scip_dras.readers.logs.read import read_log
    from scip_dras.readers.logs.show_rates import read_show_rates

    where: dict[str, list[str]] = {}
    for column, value in _pairs(flags, "where", "COLUMN=VALUE", str.partition):
        where.setdefault(column, []).append(value)
    words = dict(
        _pairs(flags, "status", "WORD=show, WORD=no-show or WORD=cancelled", str.rpartition)
    )
    shared = {"statuses": words, **given(flags, "encoding", "decimal")}
    if flags["show_rates"] and flags["show"] is not None:
        raise InputError("both --show and --show-rates give the show rates; drop one of them")
    file = read_log(
        path,
        **{field: header for field in _FIELDS if (header := flags[f"{field}_column"])},
        where=where,
        by_type=by_type,
        **shared,
        **given(flags, "keep_outliers", "unit", "sheet"),
    )
    show, remarks = flags["show"], []
    if flags["show_rates"]:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            show = read_show_rates(
                flags["show_rates"],
                type=file.columns.get("type"),
                sheet=flags["show_rates_sheet"],
                **shared,
            )
        remarks = [f"show rates from {flags['show_rates'].name}", *(str(w.message) for w in caught)]
    warn([*file.remarks, *remarks])
    print_table(*log_grid(file.summary(by_type, show)), err=True)
    click.echo(f"{log_totals(file)}\n", err=True)
    return file, show, remarks


def _pairs(flags: Flags, name: str, form: str, split: Any) -> list[tuple[str, str]]:
    for text in flags[name]:
        if "=" not in text:
            other = ". A column of statuses is named with --attended" * (name == "status")
            raise InputError(f"--{name} is {text!r}; write {form}{other}")
    return [split(text, "=")[::2] for text in flags[name]]


def _details(made: Plan, file: LogFile, report: Report) -> dict[str, Any]:
    details = {
        "chosen": made.chosen.name,
        "beats_equal_slots": made.beats_equal_slots,
        "trials": made.trials,
        "log": {"rows": file.rows, "columns": file.columns, "skipped": file.skipped},
        "summary": made.summary,
        "sessions": made.sessions,
        "horizon": made.problem.horizon,
        "turnover": made.turnover,
        "advised_horizon": made.advised_horizon,
        "outcomes": {name: _outcome(run) for name, run in report.outcomes.items()},
        "curve": [{"horizon": length, **_outcome(run)} for length, run in report.curve.items()],
    }
    if made.booked_arrivals is not None:
        details |= {"booked_arrivals": made.booked_arrivals, "beats_today": made.beats_today}
    if made.fixed_order:
        details |= {"order": made.order, "fixed_order": made.fixed_order}
        details["free_order"] = made.free_order
    return plain(details)


def _outcome(run: Simulation) -> dict[str, float]:
    return {
        "waiting_per_patient": run.waiting_per_patient,
        "idling": run.idling.mean,
        "overtime": run.overtime.mean,
        "finish": run.finish.mean,
        "overrun": run.runs_over.mean,
    }


def _slots(text: str) -> Slots:
    if re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", text):
        return whole("--slots", float(text), least=1)
    slots: list[str] = []
    for item in next(csv.reader([cells.text(text)], skipinitialspace=True)):
        repeated = re.fullmatch(r"(.+)\*\s*(\d{1,9})\s*", item)
        name, count = (repeated[1], int(repeated[2])) if repeated else (item, 1)
        check_slot_count("--slots", len(slots) + count)
        slots += [cells.text(name)] * count
    check_slot_count("--slots", len(slots))
    return slots
