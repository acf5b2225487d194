"""A timetable from a log. The planner is imported late, so that other requests start sooner."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import MISSING, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.readers.json_files import is_json
from scip_dras.reports.files import write_json
from scip_dras.reports.report import Report
from scip_dras.reports.wording import for_clinic
from scip_dras.requests import kinds
from scip_dras.requests.answer import Answer, Request, Watcher, errors_on_the_clock
from scip_dras.requests.clinic import ClinicOptions
from scip_dras.requests.logs import LogReading, LogWithShows, with_show_rates
from scip_dras.requests.options import SWITCH, Topic, given, option, part
from scip_dras.requests.parts import (
    USUAL_START,
    TableFormat,
    Terms,
    mean_wait_option,
    order_option,
    overrun_option,
    start_option,
)
from scip_dras.requests.template import TemplateOptions

if TYPE_CHECKING:
    from scip_dras.planning.history.history import Shows
    from scip_dras.planning.history.log import VisitLog
    from scip_dras.planning.plan import Plan
    from scip_dras.readers.logs.read import LogFile


@dataclass(frozen=True, kw_only=True)
class PlanRequest(Request):
    """Make a timetable from a log of past visits, in CSV, xlsx, xls or ods.

    Columns with usual names are found without flags. With --booked, the slots, the start and the
    horizon default to today's template. Otherwise the horizon is the sum of the mean durations.
    """

    command: ClassVar[str] = "plan"
    log: Path = option(Topic.INPUT, kinds.FILE, "The log.", default=MISSING, bare=True)
    slots: int | list[str] | None = option(
        Topic.SESSION,
        kinds.SLOTS,
        "A count, or visit types such as 'first,return*3'. Quote a type that holds a comma. "
        "Required without --booked.",
        "The visits to book",
    )
    reading: LogReading = part(LogReading)
    turnover: float | str | None = option(
        Topic.SESSION,
        kinds.or_auto(kinds.MINUTES),
        "Follows every visit but the last; auto is the log's usual gap.",
        "Minutes between visits",
    )
    show_rates: Path | None = option(
        Topic.SHOWS, kinds.FILE, "A file with show rates by visit type, or one overall rate."
    )
    show_rates_sheet: str | None = option(
        Topic.SHOWS, kinds.TEXT, "Name or number of that file's sheet."
    )
    overrun: float | None = overrun_option()
    fill: bool | None = option(
        Topic.SESSION,
        SWITCH,
        "Repeat --slots as a pattern, and book the most that keep --mean-wait and --overrun. With "
        "costs and no limit, book the cheapest number.",
        "How many patients fit?",
    )
    mean_wait: float | None = mean_wait_option()
    match_overtime: bool | None = option(
        Topic.COSTS,
        SWITCH,
        "In place of costs: the least waiting with no more overtime than today, or than equal "
        "slots.",
        "Can patients wait less, with no more overtime?",
    )
    extra_overtime: float | None = option(
        Topic.COSTS,
        kinds.MINUTES,
        "With --match-overtime: by how much the mean overtime may exceed today's. By default 0.",
        "Extra overtime allowed",
    )
    terms: Terms = part(Terms)
    template: TemplateOptions = part(TemplateOptions)
    clinic: ClinicOptions = part(ClinicOptions)
    order: str | None = order_option()
    seed: int | None = option(
        Topic.SEARCH, kinds.COUNT, "Of the folds and the simulated days. By default 0."
    )
    time_limit: float | None = option(
        Topic.SEARCH,
        kinds.SECONDS,
        "For each solve after the cross-validation, not for the whole plan.",
        "Stop searching after",
    )
    table: TableFormat = part(TableFormat)
    save: Path | None = option(
        Topic.OUTPUT, kinds.FILE, "Write the fitted problem to this .json file."
    )
    start: float | None = start_option(None)

    def read(self, by_type: bool, watcher: Watcher) -> LogWithShows:
        if self.show_rates and self.terms.show is not None:
            raise InputError(
                f"both {setting('show')} and {setting('show_rates')} give the show rates; drop "
                "one of them"
            )
        read = partial(self.reading.read, self.log, self.table, by_type)
        log = watcher.remembered(repr((self.reading, *read.args)), read)
        types = sorted(set(self.slots)) if by_type and isinstance(self.slots, list) else []
        missing = set(map(str.casefold, types)) - set(map(str.casefold, log.type_names))
        if missing and not self.reading.type:
            read = partial(read, types)
            log = watcher.remembered(repr((self.reading, *read.args)), read)
        visits = LogWithShows(log, by_type, self.terms.show)
        if self.show_rates is None:
            return visits
        return with_show_rates(
            visits, self.show_rates, self.show_rates_sheet, self.reading, self.table
        )

    def run(self, watcher: Watcher) -> Answer:
        from scip_dras.planning.history.template import template_of

        if self.save and not is_json(self.save):
            raise InputError(f"{setting('save')} writes JSON; end {self.save} in .json")
        visits = self.read(not isinstance(self.slots, int), watcher)
        watcher.tell([*visits.log.remarks, *visits.remarks])
        watcher.was_read(visits.section())
        if self.slots is None and (column := visits.log.booked_column):
            raise InputError(
                f"{setting('slots')} is missing; give it, or {setting('booked', column)} to take "
                "today's template"
            )
        if (start := self.start) is None:
            template = template_of(visits.log)
            start = USUAL_START if template is None or template.start is None else template.start
        with errors_on_the_clock(start):
            return self._answer(visits, start, watcher)

    def planned(self, log: VisitLog, show: Shows | None, start: float, watcher: Watcher) -> Plan:
        """The plan for a log that has been read, whose session starts so long after midnight."""
        from scip_dras.planning.from_log import plan

        terms = self.terms
        return plan(
            log,
            self.slots,
            costs=Costs(**DEFAULT_COSTS | terms.costs) if terms.costs else None,
            show=show,
            risk=terms.risk,
            limits=terms.limits,
            progress=partial(watcher.count, "planning: {} solves"),
            bounds=watcher.bounds,
            clinic=self.clinic.clinic(log, start),
            rules=self.template.rules(start),
            breaks=self.template.breaks(start),
            **given(self, "fill", "mean_wait", "match_overtime", "extra_overtime"),
            **given(terms, "horizon", "step"),
            **given(self, "seed", "time_limit", "overrun", "turnover", "order"),
        )

    def _answer(self, visits: LogWithShows, start: float, watcher: Watcher) -> Answer:
        from scip_dras.planning.length_curve import has_curve, length_curve
        from scip_dras.requests.details import details

        plan = self.planned(visits.log, visits.show, start, watcher)
        try:
            curve = length_curve(
                plan,
                None if has_curve(plan) else [],
                time_limit=self.time_limit,
                progress=partial(watcher.count, "trying other lengths: {}"),
            )
        except KeyboardInterrupt:  # The timetable is ready, and stands without the curve.
            curve = {}
        notes = [*plan.notes, *_about_columns(visits.log), *_about_extra_overtime(plan)]
        watcher.tell(notes := [for_clinic(note, start) for note in notes])
        if self.save:
            write_json(self.save, plan.problem.to_dict())
        report = Report(plan, start=start, notes=visits.remarks, curve=curve)
        return Answer(report, notes, details(plan, visits.log, report))


def _about_columns(log: LogFile) -> Iterator[str]:
    """Notes that point to columns of booked times and arrivals that were not used."""
    if log.booked_column:
        yield (
            f"{log.booked_column!r} seems to hold the booked times; if so, "
            f"{setting('booked', log.booked_column)} compares with today's timetable"
        )
    if log.arrival_column and log.booked is not None:
        yield (
            f"{log.arrival_column!r} seems to say when patients came; if so, "
            f"{setting('arrived', log.arrival_column)} plans for their lateness"
        )


def _about_extra_overtime(plan: Plan) -> Iterator[str]:
    if plan.frontier and plan.frontier.offer and plan.verdict != "unchecked":
        extra = setting("extra_overtime", f"{plan.frontier.offer[0]:g}")
        yield f"{extra} would buy much less waiting"
