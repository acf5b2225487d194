"""A result or a plan, ready to be shown or saved."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats, choice, require, shown
from scip_dras.model.problem import Problem, check_problem, checked_allowances
from scip_dras.model.result import Result
from scip_dras.planning.baselines import EQUAL, rule_schedules
from scip_dras.planning.curve import length_curve
from scip_dras.planning.days import DAYS
from scip_dras.planning.history import TODAY
from scip_dras.planning.planner import Plan
from scip_dras.planning.sampling import sample_days
from scip_dras.planning.simulation import Simulation, run_days
from scip_dras.readers import cells
from scip_dras.reports.answer import OURS, sentences
from scip_dras.reports.files import as_json, check_writable, write_atomically
from scip_dras.reports.html import as_html
from scip_dras.reports.summary import summarise, verdict
from scip_dras.reports.timetable import as_csv, as_xlsx, timetable

FORMATS = ("csv", "xlsx", "html", "json")
STEADY = 200
"""Fewer sample days than this say too little about each slot's wait."""


class Report:
    """A timetable with clock times, what to expect of it, and its files. Times are minutes.

    Args:
        answer: a plan, or the result of `solve` or `evaluate`.
        problem: the problem that a result belongs to.
        start: when the session starts, as "08:30" or in minutes after midnight.
        notes: further remarks on the input, for the HTML report.
        curve: what `length_curve` gave for the plan. By default it is worked out when needed.

    Attributes:
        plan, problem, result, start, notes: as given, with a plan's own notes. `plan` may be None.
        entries: the rows of the timetable; none if there is no schedule.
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
        answer: Plan | Result,
        problem: Problem | None = None,
        *,
        start: str | float = "08:00",
        notes: Sequence[str] = (),
        curve: Mapping[float, Simulation] | None = None,
    ) -> None:
        self.plan = answer if isinstance(answer, Plan) else None
        if isinstance(answer, Plan):
            problem, notes = answer.problem, [*answer.remarks, *answer.notes, *notes]
            answer = answer.result
        require("answer", answer, Result, "a Plan or a Result")
        if problem is None:
            raise InputError("a result needs its problem; write Report(result, problem)")
        check_problem(problem)
        if answer.allowances is not None:
            checked_allowances(problem, answer.allowances)
        self.problem, self.result, self.start = problem, answer, _minutes(start)
        self.notes, self._curve = list(map(cells.text, notes)), curve
        self.entries = timetable(problem, answer, self.start)
        self.method = summarise(problem, answer) + (verdict(self.plan) if self.plan else [])

    @property
    def days(self) -> Floats:
        """The plan's days; else the problem's samples if it has enough, or days drawn from it."""
        return self._days

    @property
    def outcomes(self) -> dict[str, Simulation]:
        """How "this timetable", "today's timetable" if known, and "equal slots" do on `days`."""
        return self._outcomes

    @cached_property
    def _days(self) -> Floats:
        if self.plan:
            return self.plan.days
        own = sized(self.problem.ambiguity, self.problem.n).past_days
        return own if own is not None and len(own) >= STEADY else sample_days(self.problem, DAYS)

    @cached_property
    def _outcomes(self) -> dict[str, Simulation]:
        if self.result.allowances is None:
            return {}
        problem, schedules = self.problem, {OURS: self.result.allowances}
        if self.plan and self.plan.booked_arrivals is not None:
            schedules[TODAY] = np.diff(self.plan.booked_arrivals, append=problem.horizon)
        schedules[EQUAL] = rule_schedules(np.ones(problem.n), problem.horizon, problem.step)[EQUAL]
        return {name: run_days(problem, x, self.days) for name, x in schedules.items()}

    @property
    def answer(self) -> list[str]:
        """What to expect, and whether the timetable is worth using, in a few plain sentences."""
        if not self.outcomes:
            return []
        return list(sentences(self.outcomes, self.start, self.problem.horizon, self.plan))

    @property
    def curve(self) -> Mapping[float, Simulation]:
        """The plan's `length_curve`; empty without a plan."""
        if self._curve is None:
            self._curve = length_curve(self.plan) if self.plan else {}
        return self._curve

    def render(self, format: str = "html") -> bytes:
        """The content of a file.

        Args:
            format: "html" for the report, "csv" or "xlsx" for the timetable, or "json" for the
                result with its certificate.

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
        if choice("format", format, FORMATS) == "json":
            return as_json(self.result.to_dict())
        if not self.entries:
            raise InputError(f"there is no schedule to write ({self.method[0][1]}); use JSON")
        if format == "csv":
            return as_csv(self.entries)
        if format == "xlsx":
            return as_xlsx(self.entries, [*self.method, ("In short", " ".join(self.answer))])
        return as_html(self)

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


def format_of(path: Path) -> str:
    if (ending := path.suffix.lower()[1:]) not in FORMATS:
        endings = ", ".join(f".{name}" for name in FORMATS)
        raise InputError(f"cannot tell the format of {path}; end it in {endings}")
    return ending


def _minutes(start: object) -> float:
    try:
        minutes = float(start) if isinstance(start, int | float) else cells.moment(start) / 60
    except ValueError:
        minutes = np.nan
    if not 0 <= minutes < cells.DAY / 60:
        raise InputError(f"start is {shown(start)}; give a time of day such as '08:30'")
    return minutes
