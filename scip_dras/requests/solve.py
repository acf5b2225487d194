"""The best timetable for a problem in a file, or the worst case of a given one."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import MISSING, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from scip_dras.engine.evaluation import evaluate
from scip_dras.engine.stopping import Deadline
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.records import plain
from scip_dras.model.breaks import Break
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem
from scip_dras.model.session import Session
from scip_dras.planning.questions.question import check_mean_wait, check_overrun
from scip_dras.planning.rivals.assumption import ASSUMED_SHAPES, Assumption, assume
from scip_dras.readers.json_files import is_json
from scip_dras.readers.slots import LAYOUT
from scip_dras.reports.questions import cost_of_rules
from scip_dras.reports.report import Report, view_of
from scip_dras.reports.session import SessionView
from scip_dras.requests import kinds
from scip_dras.requests.answer import Answer, Request, Watcher, errors_on_the_clock
from scip_dras.requests.length import cheapest_length, length_within_wait
from scip_dras.requests.options import Topic, given, option, part
from scip_dras.requests.parts import (
    NoShows,
    SearchOptions,
    TableFormat,
    Terms,
    mean_wait_option,
    order_option,
    overrun_option,
    start_option,
)
from scip_dras.requests.problems import Source
from scip_dras.requests.rooms import RoomOptions
from scip_dras.requests.template import TemplateOptions
from scip_dras.scheduling.scheduler import Scheduler, Solved
from scip_dras.solver import solve


def _file_option() -> Any:
    return option(
        Topic.INPUT, kinds.FILE, "A JSON problem or a slot table.", default=MISSING, bare=True
    )


def _column_option() -> Any:
    kind = kinds.pair("FIELD=COLUMN", "FIELD=COLUMN, such as mean=Likely", str.partition)
    text = (
        "The slot table's column for a field, or none if empty. The fields are "
        f"{', '.join(LAYOUT.fields)}."
    )
    return option(Topic.COLUMNS, kind, text, "The columns", ())


@dataclass(frozen=True, kw_only=True)
class SolveRequest(Request):
    """Find the best timetable for a JSON problem or a slot table.

    A slot table is a spreadsheet with the column mean, and either low and high, or sd or cv. It may
    also have name, show or no_show, deviation, wait, patient_wait, idle, earliest and latest.
    Flags override a JSON problem.

    With --order free or rooms, a proof can take very long. Ctrl-C or --time-limit stops the search
    and gives the best timetable so far, and --gap 0.01 settles for one within 1% of the best.
    """

    command: ClassVar[str] = "solve"
    file: Path = _file_option()
    column: Sequence[tuple[str, str]] = _column_option()
    terms: Terms = part(Terms)
    overrun: float | None = overrun_option()
    mean_wait: float | None = mean_wait_option()
    no_shows: NoShows = part(NoShows)
    order: str | None = order_option()
    template: TemplateOptions = part(TemplateOptions)
    rooms: RoomOptions = part(RoomOptions)
    assume: str | None = option(
        Topic.RISK,
        kinds.one_of(ASSUMED_SHAPES),
        "Plan for this distribution instead of the worst case, and compare the two. Needs sd.",
    )
    search: SearchOptions = part(SearchOptions)
    table: TableFormat = part(TableFormat)
    start: float = start_option()

    def run(self, watcher: Watcher) -> Answer:
        with errors_on_the_clock(self.start):
            return self._answer(watcher)

    def _answer(self, watcher: Watcher) -> Answer:
        problem, notes = self._problem()
        watcher.tell(notes)
        report = partial(Report, start=self.start, notes=notes)
        if self.assume:
            assumption = self._assumed(problem, self.assume, watcher)
            return Answer(report(assumption, problem), details={"equal_slots": None})
        if isinstance(problem, RoomProblem) or problem.order == "free":
            watcher.may_take_long()
        if isinstance(problem, RoomProblem):
            result = solve(problem, **self.search.arguments, progress=watcher.bounds)
            return Answer(report(result, problem), details={"equal_slots": None})
        breaks = tuple(Break(*pair) for pair in self.template.breaks(self.start))
        session = Session(problem, breaks=breaks)
        scheduler = Scheduler(**self.search.arguments, progress=watcher.bounds)
        deadline = Deadline(self.search.time_limit)
        if self.overrun is None:
            solved = scheduler.solve(session)
            answer = Answer(report(solved.result, solved.problem))
        elif self._has_costs(problem):
            solved, answer = cheapest_length(session, scheduler, self.overrun, report)
        else:
            limits = self.overrun, self.mean_wait
            solved, answer = length_within_wait(session, scheduler, *limits, report)
        watcher.tell(answer.notes)
        if breaks:
            answer.details["problem"] = solved.problem.to_dict()
        _compare_with_equal_slots(answer, solved.session, deadline)
        can_drop_rules = problem.rules and not problem.rules.pauses
        if can_drop_rules and solved.result.status == "optimal" and self._has_costs(problem):
            _add_cost_of_rules(answer, solved, scheduler)
        return answer

    def _has_costs(self, problem: Problem) -> bool:
        """Whether the timetable is to minimise costs, rather than keep within a mean wait.

        It always is, unless the session's length is the question. Then a slot table needs costs or
        a CVaR from the user, and a JSON problem keeps its costs unless a mean wait is given.
        """
        if self.overrun is None or (is_json(self.file) and self.mean_wait is None):
            return True
        in_table = not is_json(self.file) and problem.costs != Costs(**DEFAULT_COSTS)
        has_costs = bool(self.terms.costs) or in_table or problem.risk.tail < 1
        check_mean_wait(self.mean_wait, True, has_costs)
        return has_costs

    def _problem(self) -> tuple[Problem | RoomProblem, list[str]]:
        """The problem that the file and the options describe, with notes on how it was read."""
        check_overrun(self.overrun, self.terms.horizon)
        check_mean_wait(self.mean_wait, self.overrun is not None, has_costs=False)
        if self.overrun is not None and self.assume:
            raise InputError(
                f"{setting('overrun')} does not apply to {setting('assume')}; give "
                f"{setting('horizon')}"
            )
        if self.assume and self.template.break_:
            raise InputError(
                f"{setting('break_')} does not go with {setting('assume')}; leave out one"
            )
        # Where the length is the question, any horizon will do until the search replaces it.
        horizon = self.rooms.longest or (self.terms.horizon if self.overrun is None else 1.0)
        if horizon is None and self.rooms.opening_cost and not is_json(self.file):
            raise InputError(f"a slot table needs the session's length; add {setting('rooms')}")
        source = Source(self.file, self.column, self.terms, self.no_shows, self.table, self.start)
        problem, notes = source.load(horizon, "free" if self.rooms.longest else self.order)
        if self.rooms.longest is None and isinstance(problem, Problem):
            self.rooms.refuse_costs()
            problem = source.with_terms(problem, self.order)
            rules = self.template.rules(self.start, problem.rules)
            return problem if rules is problem.rules else replace(problem, rules=rules), notes
        self.template.refuse_for("rooms")
        if isinstance(problem, Problem) and problem.rules:
            raise InputError(f"the rules of {self.file.name} do not go with {setting('rooms')}")
        asked = vars(self.terms) | vars(self.search) | given(self, "order", "overrun")
        day, room_notes = self.rooms.day(problem, asked, self.file.name)
        return day, notes + room_notes

    def _assumed(self, problem: Problem | RoomProblem, shape: str, watcher: Watcher) -> Assumption:
        """Run `assume`, and pass its warnings on as notes."""
        for name in given(self.search, "method", "oracle", "gap"):
            raise InputError(
                f"{setting(name)} does not apply to {setting('assume')}, which picks its own; "
                "leave it out"
            )
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            assumption = assume(
                problem,  # type: ignore[arg-type]  # It refuses rooms.
                shape,
                time_limit=self.search.time_limit,
                progress=watcher.bounds,
            )
        watcher.tell(str(warning.message) for warning in caught)
        return assumption


def _compare_with_equal_slots(answer: Answer, session: Session, deadline: Deadline) -> None:
    """Work out the worst case of equal slots by the `deadline`, for the report and the JSON."""
    view = view_of(answer.report)
    assert isinstance(view, SessionView)
    view.user_session, view.seconds_left = session, deadline.time_left()
    is_compared = view.entries and view.compares_worst_cases
    answer.details["equal_slots"] = plain(view.equal_slots) if is_compared else None


def _add_cost_of_rules(answer: Answer, solved: Solved, scheduler: Scheduler) -> None:
    """Solve again without the rules, and tell how much they add to the worst case."""
    unruled = scheduler.solve(solved.session.changed(rules=None)).result
    if unruled.status == "optimal":
        said = cost_of_rules(solved.result.objective, unruled.objective, "worst-case cost")
        view = view_of(answer.report)
        view.afterword = [*view.afterword, said]
        answer.details["without_rules"] = {"objective": unruled.objective}


@dataclass(frozen=True, kw_only=True)
class EvaluateRequest(Request):
    """Find the worst-case cost of a timetable that you already have.

    If the timetable gives the appointments in another order, that order is evaluated.
    """

    command: ClassVar[str] = "evaluate"
    file: Path = _file_option()
    schedule: Path = option(
        Topic.INPUT,
        kinds.FILE,
        "A table with the column allowance, arrival or time; or a saved JSON result.",
        default=MISSING,
    )
    schedule_sheet: str | None = option(
        Topic.INPUT, kinds.TEXT, "Name or number of the schedule's sheet."
    )
    column: Sequence[tuple[str, str]] = _column_option()
    terms: Terms = part(Terms)
    no_shows: NoShows = part(NoShows)
    table: TableFormat = part(TableFormat)
    start: float = start_option()

    def run(self, watcher: Watcher) -> Answer:
        from scip_dras.readers.schedules import read_schedule, rooms_refusal

        source = Source(self.file, self.column, self.terms, self.no_shows, self.table, self.start)
        problem, notes = source.load(self.terms.horizon, None)
        if isinstance(problem, RoomProblem):
            raise rooms_refusal(self.file.name)
        problem = source.with_terms(problem, None)
        options = replace(self.table, sheet=self.schedule_sheet, unit=None).read_options
        options = replace(options, sheet_named_by=setting("schedule_sheet"))
        allowances, order, schedule_notes = read_schedule(self.schedule, problem, options)
        watcher.tell(notes := notes + schedule_notes)
        result = evaluate(problem, allowances, order)
        answer = Answer(Report(result, problem, start=self.start, notes=notes))
        _compare_with_equal_slots(answer, Session(problem), Deadline())
        return answer
