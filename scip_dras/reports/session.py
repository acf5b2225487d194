"""The report of one session: its timetable, beside baselines in the order given."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.result import Result
from scip_dras.planning.baselines import EQUAL, baselines, rules_of_thumb
from scip_dras.planning.comparison import worst_case_of
from scip_dras.reports import tables
from scip_dras.reports.sections import Column, Facts, Section, Table, Text
from scip_dras.reports.summary import caveat, summarise
from scip_dras.reports.timetable import entries_of
from scip_dras.reports.view import View
from scip_dras.reports.wording import clock, figure, minutes, percent
from scip_dras.simulation.clinic.clinic import PUNCTUAL, Clinic
from scip_dras.simulation.days import days_of
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

OURS = "this timetable"


class Session(View):
    """`problem` has the appointments in the order given."""

    result: Result
    source_of_days = (
        "which are the problem's samples if it has many, or else drawn independently from its "
        "means and spreads"
    )
    objective = "worst-case cost"

    def __init__(
        self, problem: Problem, result: Result, start: float, clinic: Clinic = PUNCTUAL
    ) -> None:
        self.problem, self.result, self.start = problem, result, start
        if result.allowances is not None:
            checked_allowances(problem, result.allowances)
        self.timetable = Timetable.of(problem, result, clinic)
        self.like = self.timetable or Timetable.blank(problem, clinic)
        self.order = np.arange(problem.n) if result.order is None else np.asarray(result.order)
        pauses = zip(pauses_of(problem), self.like.breaks, strict=True)
        self.breaks = {slot + 1: pause.length for slot, pause in pauses}
        self.ordered = self.reordered = result.free_order or bool((np.diff(self.order) != 1).any())
        self.title = f"Timetable, {clock(start)} to {clock(start + problem.horizon)}"
        self.entries = entries_of(self.timetable, start) if self.timetable else []
        self.method = summarise(problem, result)

    @cached_property
    def given_days(self) -> Floats:
        """A column per appointment."""
        return days_of(self.problem)

    @cached_property
    def days(self) -> Floats:
        return self.given_days[:, self.order]

    def rivals(self) -> dict[str, Timetable]:
        return {EQUAL: rules_of_thumb(self.like, np.ones(len(self.like.order)))[EQUAL]}

    def shown_rivals(self) -> dict[str, Timetable]:
        """The first is the one to beat."""
        return self.rivals()

    def warnings(self) -> Sequence[str]:
        """What must be known ahead of any advice."""
        return ()

    def by_position(self, values: Floats) -> Floats:
        """The patients' values from the order given, with NaN for each break."""
        return self.like.among(values[np.argsort(np.argsort(self.like.order))], np.nan)

    @cached_property
    def outcomes(self) -> dict[str, Simulation]:
        timetables = {OURS: self.timetable} | self.rivals() if self.timetable else {}
        return {name: own.simulate(self.given_days) for name, own in timetables.items()}

    @cached_property
    def answer(self) -> list[str]:
        return [*self.warnings(), *self.sentences(), *self.afterword] if self.entries else []

    def sentences(self) -> Iterator[str]:
        yield self.expectation(next(iter(self.shown_rivals())))
        yield from caveat(self.result, self.objective)

    def expectation(self, rival: str) -> str:
        own, other, start = self.outcomes[OURS], self.outcomes[rival], self.start
        if self.reordered:
            rival += " in the order given"
        return (
            f"Patients wait {own.waiting_per_patient:.1f} minutes on average, against "
            f"{other.waiting_per_patient:.1f} with {rival}. The last one is done at about "
            f"{clock(start + own.finish.mean)}, against {clock(start + other.finish.mean)}. The "
            f"session overruns {clock(start + self.problem.horizon)} on "
            f"{percent(own.runs_over.mean)} of days, against {percent(other.runs_over.mean)}."
        )

    def sections(self, detailed: bool) -> Iterator[Section]:
        if self.entries:
            yield Section("", [Text(warning, "warning") for warning in self.warnings()])
            yield self._timetable()
            yield self._what_to_expect()
            yield from self.findings(detailed)
        if detailed:
            yield from self.what_was_read()
        yield Section("Method", [Facts(self.method)])
        if detailed:
            yield self._standings()

    def findings(self, detailed: bool) -> Iterator[Section]:
        """What this kind of answer has to add."""
        return iter(())

    def more_columns(self) -> list[Column]:
        return []

    def _timetable(self) -> Section:
        name, rival = next(iter(self.shown_rivals().items()))
        own, other = (self.outcomes[key].waiting_per_slot for key in (OURS, name))
        waits = tables.wait_column(
            f"Mean wait, minutes (grey: {name})",
            own + self.by_position(np.zeros(len(rival.order))),
            self.by_position(other[rival.among(np.ones(len(rival.order), dtype=bool), False)]),
        )
        columns = [*tables.slot_columns(self.entries, self.reordered), *self.more_columns(), waits]
        table = tables.slot_table(columns, self.start + self.problem.horizon)
        legend = Text(
            "Appointments are numbered in the order given. What they are compared with is the same "
            "appointment, in that order."
        )
        return Section("", [table, legend] if self.reordered else [table])

    def _what_to_expect(self) -> Section:
        names = OURS, *self.shown_rivals()
        figures = {name: tables.measures(self.outcomes[name], self.start) for name in names}
        for name in names if self.like.clinic.walk_ins else ():
            figures[name]["Wait per walk-in"] = minutes(self.outcomes[name].waiting_per_walk_in)
        source = Text(f"From {len(self.days):,} simulated days, {self.source_of_days}.", "plain")
        said = [Text(sentence, "answer") for sentence in self.answer[len(self.warnings()) :]]
        return Section("What to expect", [*said, tables.side_by_side(figures), source], True)

    def _standings(self) -> Section:
        assert self.timetable
        try:
            others = self.shown_rivals() | baselines(self.like)
        except InputError:  # The rule on no-shows cannot hold in the order given.
            others = self.shown_rivals()
        rows = []
        for name, own in ({OURS: self.timetable} | others).items():
            run = own.simulate(self.given_days)
            cost = f"{figure(run.cost.mean)} ± {figure(run.cost.standard_error)}"
            times = (f"{measure.mean:.1f}" for measure in (run.waiting, run.idling, run.overtime))
            overrun = percent(run.runs_over.mean)
            rows.append([name, cost, figure(run.cost.p95), self.worst_case(own), *times, overrun])
        header = ["Schedule", "Mean cost ± standard error", "95th percentile", "Worst case"]
        header += ["Waiting", "Idling", "Overtime", "Runs over"]
        legend = Text(
            "All schedules meet the same simulated days, and the baselines keep the order given. "
            "The standard errors are those of the simulation alone. Waiting, idling and overtime "
            "are mean minutes per day."
        )
        return Section("Comparison with the baselines", [legend, Table.of(header, rows, 0)])

    def worst_case(self, timetable: Timetable) -> str:
        try:
            value = worst_case_of(timetable)
        except InputError:  # It does not fit into the session, or its order is impossible.
            value = math.nan
        return "–" if math.isnan(value) else figure(value)
