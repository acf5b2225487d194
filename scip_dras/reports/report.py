"""A result or a plan, ready to be shown or saved."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import in_words, reworded
from scip_dras.inputs.values import Floats, choice, require, shown
from scip_dras.model.problem import Problem, check_problem
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem
from scip_dras.planning.rivals.assumption import Assumption
from scip_dras.readers import cells
from scip_dras.reports.assumed import AssumptionView
from scip_dras.reports.files import as_json, check_writable, write_atomically
from scip_dras.reports.renderers.html import as_html
from scip_dras.reports.renderers.workbook import as_xlsx
from scip_dras.reports.rooms import RoomsView
from scip_dras.reports.session import SessionView
from scip_dras.reports.timetable import as_csv, clerk_rows, rows_of
from scip_dras.reports.view import ReportView
from scip_dras.reports.wording import for_clinic
from scip_dras.simulation.statistics import Simulation

# What only plans need is imported late, so that a plain solve starts quickly.
if TYPE_CHECKING:
    from scip_dras.planning.plan import Plan

FORMATS = ("csv", "xlsx", "html", "json")


class _Unsaid(str):
    """A default that can be told from the same text, given on purpose."""


_DEFAULT_START = _Unsaid("08:00")


class Report:
    """A timetable with clock times, what to expect of it, and its files. Times are minutes.

    Args:
        answer: a plan, or the result of `solve`, `solve_rooms`, `evaluate` or `assume`.
        problem: the problem that a result belongs to, as it was given; for rooms, a `RoomProblem`.
        start: when the session starts, as "08:30" or in minutes after midnight. A plan's own
            `start` takes the place of the default.
        notes: further remarks on the input, for the HTML report.
        curve: what `length_curve` gave for the plan. By default it is worked out when needed.

    Attributes:
        plan, problem, result, start, notes: as given, with a plan's own notes. `plan` may be None.
        assumption: what `assume` gave, or None. `result` is then its assumed timetable.
        entries: the rows of the timetable, room by room; none if there is no schedule.
        reordered: whether the order was chosen, or differs from the one given.
        method: (label, text) pairs on the status, the costs and how the set was chosen.

    Raises:
        InputError: if a result comes without its problem, or `start` is no time of day.

    Examples:
        >>> import scip_dras as dras
        >>> plan = dras.plan(dras.VisitLog([15] * 8), slots=3, horizon=45)
        >>> report = dras.Report(plan, start="09:00")
        >>> [entry.time for entry in report.entries]
        ['09:00', '09:15', '09:30']
        >>> report.write("report.html")
    """

    def __init__(
        self,
        answer: Plan | Result | RoomsResult | Assumption,
        problem: Problem | RoomProblem | None = None,
        *,
        start: str | float = _DEFAULT_START,
        notes: Sequence[str] = (),
        curve: Mapping[float, Simulation] | None = None,
    ) -> None:
        self.plan: Plan | None = None
        self.assumption = answer if isinstance(answer, Assumption) else None
        self.start = _minutes_after_midnight(start)
        if isinstance(answer, Result | RoomsResult | Assumption):
            if problem is None:
                raise InputError("a result needs its problem; write Report(result, problem)")
            view = _view_for(answer, problem, self.start)
        else:
            from scip_dras.planning.plan import Plan
            from scip_dras.reports.planned import PlanView

            require("answer", answer, Plan, "a Plan, a Result, a RoomsResult or an Assumption")
            self.plan, problem = answer, answer.problem
            if start is _DEFAULT_START and answer.start is not None:
                self.start = answer.start
            view = PlanView(answer, self.start, curve)
            notes = [*answer.remarks, *answer.notes, *notes]
        notes = [reworded(for_clinic(note, self.start), in_words) for note in notes]
        self.notes = view.notes = list(map(cells.text, notes))
        self.problem, self.result, self._view = problem, view.result, view
        self.entries, self.reordered, self.method = view.entries, view.reordered, view.method

    @property
    def days(self) -> Floats:
        """The plan's days; else the problem's samples if it has enough, or days drawn from it.

        They have a column per position, or for rooms per appointment.
        """
        return self._view.days

    @property
    def outcomes(self) -> dict[str, Simulation]:
        """How "this timetable", "today's timetable" if known, and "equal slots" do on `days`.

        The last two keep the order given. For rooms, how "room 1" and each other open one does.
        """
        return self._view.outcomes

    @property
    def answer(self) -> list[str]:
        """What to expect, in a few plain sentences.

        For a plan, the first is its verdict. For the result of one session, the first sets its
        worst case against that of equal slots.
        """
        return self._view.answer

    @property
    def curve(self) -> Mapping[float, Simulation]:
        """The plan's `length_curve`; empty without a plan."""
        return self._view.curve

    def render(self, format: str = "html") -> bytes:
        """The content of a file.

        Args:
            format: "html" for the report, "csv" or "xlsx" for the timetable, or "json" for the
                result with its certificate, or for an assumption with both timetables' costs.

        Returns:
            The bytes that `write` would save.

        Raises:
            InputError: for another format, or for a timetable when there is no schedule.

        Examples:
            >>> import scip_dras as dras
            >>> plan = dras.plan(dras.VisitLog([15] * 8), slots=2, horizon=30)
            >>> dras.Report(plan).render("csv").decode().splitlines()[0]
            'slot,name,time,arrival,allowance'
        """
        view = self._view
        if choice("format", format, FORMATS) == "json":
            return as_json(view.data(evidence=True))
        if not self.entries:
            raise InputError(f"there is no schedule to write ({self.method[0][1]}); use JSON")
        if format == "csv":
            return as_csv(self.entries, view.ordered)
        if format == "xlsx":
            rows = rows_of(self.entries, view.ordered)
            template = clerk_rows(self.entries, self.start, view.breaks)
            return as_xlsx(view.title, rows, template, list(view.sections(detailed=False)))
        return as_html(view.title, view.sections(detailed=True))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a file, whole or not at all.

        Args:
            path: its ending, .html, .csv, .xlsx or .json, picks the format.

        Raises:
            InputError: as for `render`, or if the file cannot be written.

        Examples:
            >>> import scip_dras as dras
            >>> plan = dras.plan(dras.VisitLog([15] * 8), slots=2, horizon=30)
            >>> dras.Report(plan).write("timetable.xlsx")
        """
        check_writable(target := Path(path))
        write_atomically(target, self.render(format_of(target)))


def view_of(report: Report) -> ReportView:
    """The view behind a report, for requests that add to it and front ends that render it."""
    return report._view  # noqa: SLF001


def _view_for(
    result: Result | RoomsResult | Assumption, problem: Problem | RoomProblem, start: float
) -> ReportView:
    if isinstance(problem, RoomProblem) and isinstance(result, RoomsResult):
        return RoomsView(problem, result, start)
    if isinstance(problem, RoomProblem) or isinstance(result, RoomsResult):
        raise InputError(
            "only one of the result and the problem has rooms; give a RoomsResult with its "
            "RoomProblem, or a Result with its Problem"
        )
    check_problem(problem)
    if isinstance(result, Assumption):
        return AssumptionView(problem, result, start)
    return SessionView(problem, result, start)


def format_of(path: Path, formats: Sequence[str] = FORMATS) -> str:
    """The format that a file's ending stands for."""
    if (ending := path.suffix.lower()[1:]) not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"cannot tell the format of {path}; end it in {endings}")
    return ending


def _minutes_after_midnight(start: object) -> float:
    try:
        minutes = float(start) if isinstance(start, int | float) else cells.moment(start) / 60
    except ValueError:
        minutes = np.nan
    if not 0 <= minutes < cells.DAY / 60:
        raise InputError(
            f"start is {shown(start)}; give a time of day such as '08:30'", field="start"
        )
    return minutes
