"""A timetable from a log. The planner is imported late, so that other requests start sooner."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import MISSING, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, setting
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.readers.json_files import is_json
from scip_dras.reports.files import write_json
from scip_dras.reports.report import Report
from scip_dras.requests import kinds
from scip_dras.requests.answer import Answer, Request, Watcher
from scip_dras.requests.clinic import ClinicOptions
from scip_dras.requests.logs import LogReading, Visits, with_show_rates
from scip_dras.requests.options import SWITCH, Question, given, option, part
from scip_dras.requests.parts import TableFormat, Terms, order_option, overrun_option, start_option
from scip_dras.requests.template import TemplateOptions

if TYPE_CHECKING:
    from scip_dras.readers.logs.read import LogFile


@dataclass(frozen=True, kw_only=True)
class PlanRequest(Request):
    """Make a timetable from a log of past visits, in CSV, xlsx, xls or ods.

    Columns with usual names are found without flags. The horizon defaults to the sum of the
    slots' mean durations.
    """

    command: ClassVar[str] = "plan"
    log: Path = option(Question.INPUT, kinds.FILE, "The log.", default=MISSING, bare=True)
    slots: int | list[str] = option(
        Question.SESSION,
        kinds.SLOTS,
        "A count, or visit types such as 'first,return*3'. Quote a type that holds a comma.",
        "The visits to book",
        MISSING,
    )
    reading: LogReading = part(LogReading)
    turnover: float | str | None = option(
        Question.SESSION,
        kinds.or_auto(kinds.MINUTES),
        "Added to every visit; auto is the log's median gap.",
        "Minutes between visits",
    )
    show_rates: Path | None = option(
        Question.SHOWS, kinds.FILE, "A file with show rates by visit type, or one overall rate."
    )
    show_rates_sheet: str | None = option(
        Question.SHOWS, kinds.TEXT, "Name or number of that file's sheet."
    )
    overrun: float | None = overrun_option()
    fill: bool | None = option(
        Question.SESSION,
        SWITCH,
        "Repeat --slots as a pattern, and book the number with the least cost. With --overrun or a "
        "limit, book the most that meet it.",
        "How many patients fit?",
    )
    match_overtime: bool | None = option(
        Question.COSTS,
        SWITCH,
        "In place of costs: the least waiting with no more overtime than today, or than equal "
        "slots.",
        "Can patients wait less, with no more overtime?",
    )
    terms: Terms = part(Terms)
    template: TemplateOptions = part(TemplateOptions)
    clinic: ClinicOptions = part(ClinicOptions)
    order: str | None = order_option()
    seed: int | None = option(
        Question.SEARCH, kinds.COUNT, "Of the folds and the simulated days. By default 0."
    )
    time_limit: float | None = option(
        Question.SEARCH,
        kinds.SECONDS,
        "For each solve after the cross-validation, not for the whole plan.",
        "Stop searching after",
    )
    table: TableFormat = part(TableFormat)
    save: Path | None = option(
        Question.OUTPUT, kinds.FILE, "Write the fitted problem to this .json file."
    )
    start: float = start_option()

    def read(self, by_type: bool, watcher: Watcher) -> Visits:
        if self.show_rates and self.terms.show is not None:
            raise InputError(
                f"both {setting('show')} and {setting('show_rates')} give the show rates; drop "
                "one of them"
            )
        read = partial(self.reading.read, self.log, self.table, by_type)
        log = watcher.remembered(repr((self.reading, *read.args)), read)
        visits = Visits(log, by_type, self.terms.show)
        if self.show_rates is None:
            return visits
        return with_show_rates(
            visits, self.show_rates, self.show_rates_sheet, self.reading, self.table
        )

    def run(self, watcher: Watcher) -> Answer:
        from scip_dras.planning.curve import has_curve, length_curve
        from scip_dras.planning.plan import plan
        from scip_dras.requests.details import details

        if self.save and not is_json(self.save):
            raise InputError(f"{setting('save')} writes JSON; end {self.save} in .json")
        terms = self.terms
        costs = Costs(**DEFAULT_COSTS | terms.costs) if terms.costs else None
        risk, limits = terms.risk, terms.limits
        rules, breaks = self.template.rules(self.start), self.template.breaks(self.start)
        visits = self.read(not isinstance(self.slots, int), watcher)
        watcher.tell([*visits.log.remarks, *visits.remarks])
        watcher.was_read(visits.section())
        made = plan(
            visits.log,
            self.slots,
            costs=costs,
            show=visits.show,
            risk=risk,
            limits=limits,
            progress=partial(watcher.count, "planning: {} solves"),
            bounds=watcher.bounds,
            clinic=self.clinic.clinic(visits.log),
            rules=rules,
            breaks=breaks,
            **given(self, "fill", "match_overtime"),
            **given(terms, "horizon", "step"),
            **given(self, "seed", "time_limit", "overrun", "turnover", "order"),
        )
        try:
            curve = length_curve(
                made,
                None if has_curve(made) else [],
                time_limit=self.time_limit,
                progress=partial(watcher.count, "trying other lengths: {}"),
            )
        except KeyboardInterrupt:  # The timetable is ready, and stands without the curve.
            curve = {}
        watcher.tell(notes := [*made.notes, *_about_arrivals(visits.log)])
        if self.save:
            write_json(self.save, made.problem.to_dict())
        report = Report(made, start=self.start, notes=visits.remarks, curve=curve)
        return Answer(report, notes, details(made, visits.log, report))


def _about_arrivals(log: LogFile) -> Iterator[str]:
    if log.arrival_column and log.booked is not None:
        yield Worded(
            f"{log.arrival_column!r} seems to say when patients came; if so, "
            f"{setting('arrived', log.arrival_column)} plans for their lateness"
        )
