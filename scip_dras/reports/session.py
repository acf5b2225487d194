"""The report of one session: its timetable, beside baselines in the order given."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scip_dras.engine.evaluation import evaluate
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import PUNCTUAL, Clinic
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.result import Result
from scip_dras.model.rule_checks import broken
from scip_dras.model.session import Session
from scip_dras.planning.rivals.baselines import EQUAL, baselines, rules_of_thumb
from scip_dras.planning.rivals.comparison import worst_case_of
from scip_dras.reports import tables
from scip_dras.reports.sections import Column, Facts, Section, Table, Text
from scip_dras.reports.summary import caveat, rival_caveat, summarise
from scip_dras.reports.timetable import entries_of
from scip_dras.reports.view import View
from scip_dras.reports.wording import clock, figure, for_clinic, minutes, percent
from scip_dras.simulation.days import days_of
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

OURS = "this timetable"


class SessionView(View):
    """`problem` has the appointments in the order given."""

    result: Result
    source_of_days = (
        "which are the problem's samples if it has many, or else drawn independently from its "
        "means and spreads"
    )
    objective = "worst-case cost"
    user_limits: int | None = None
    """How many of the problem's limits are the user's, if a question added one of its own."""

    def __init__(
        self, problem: Problem, result: Result, start: float, clinic: Clinic = PUNCTUAL
    ) -> None:
        self.problem, self.result, self.start = problem, result, start
        if result.allowances is not None:
            checked_allowances(problem, result.allowances)
        self.timetable = Timetable.of(problem, result, clinic)
        self.like = self.timetable or Timetable.blank(Session(problem, clinic))
        self.order = np.arange(problem.n) if result.order is None else np.asarray(result.order)
        pauses = zip(pauses_of(problem), self.like.breaks, strict=True)
        self.breaks = {slot + 1: pause.length for slot, pause in pauses}
        self.ordered = self.reordered = result.free_order or bool((np.diff(self.order) != 1).any())
        self.title = f"Timetable, {clock(start)} to {clock(start + problem.horizon)}"
        self.entries = entries_of(self.timetable, start) if self.timetable else []
        self.message = str(for_clinic(result.message, start))
        self.method = summarise(problem, replace(result, message=self.message))

    def data(self, evidence: bool) -> dict[str, Any]:
        return super().data(evidence) | {"message": self.message}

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

    def opening(self) -> list[Text]:
        """What comes ahead of the timetable."""
        return [Text(sentence, "verdict") for sentence in self.foreword]

    def by_position(self, values: Floats) -> Floats:
        """The patients' values from the order given, with NaN for each break."""
        return self.like.among(values[np.argsort(np.argsort(self.like.order))], np.nan)

    @cached_property
    def outcomes(self) -> dict[str, Simulation]:
        timetables = {OURS: self.timetable} | self.rivals() if self.timetable else {}
        return {name: own.simulate(self.given_days) for name, own in timetables.items()}

    @cached_property
    def answer(self) -> list[str]:
        if not self.entries:
            return []
        return [*(text.text for text in self.opening()), *self.sentences(), *self.afterword]

    def sentences(self) -> Iterator[str]:
        yield self.expectation(next(iter(self.shown_rivals())))
        yield from caveat(self.result, self.objective)
        problem, rival = self.problem, self.rivals()[EQUAL]
        # The windows around a break are for one place of it, and say nothing of other timetables.
        if (problem.rules or problem.limits) and not self.breaks:
            with suppress(InputError):  # The rule on no-shows cannot hold in the order given.
                limits = evaluate(problem, rival.allowances).limits if problem.limits else ()
                keeps = (
                    not broken(problem, rival.allowances),
                    all(k.met for k in limits[: self.user_limits]),
                )
                yield from rival_caveat(EQUAL, *keeps)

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
            yield Section("", self.opening())
            yield self._timetable()
            yield self._what_to_expect()
            yield from self.findings(detailed)
        if detailed:
            yield from self.what_was_read()
        yield Section("Method", [Facts(self.method)], titled=True, folded=True)
        if self.entries:
            yield from (part._replace(folded=True) for part in self.workings(detailed))

    def workings(self, detailed: bool) -> Iterator[Section]:
        """What goes under "Method", after its facts."""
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
        is_patient = rival.among(np.ones(len(rival.order), dtype=bool), False)
        waits = tables.wait_column(
            f"Mean wait, minutes (grey: {name})",
            own + self.by_position(np.zeros(len(rival.order))),
            self.by_position(other[is_patient][np.argsort(rival.order)]),
        )
        columns = [*tables.slot_columns(self.entries, self.reordered), *self.more_columns(), waits]
        table = tables.slot_table(columns, self.start + self.problem.horizon)
        legend = Text(
            "Appointments are numbered in the order given. What they are compared with is the same "
            "appointment, in that order."
        )
        return Section("", [table, legend] if self.reordered else [table])

    def _what_to_expect(self) -> Section:
        names = OURS, next(iter(self.shown_rivals()))
        figures = {name: tables.measures(self.outcomes[name], self.start) for name in names}
        for name in names if self.like.clinic.walk_ins else ():
            figures[name]["Wait per walk-in"] = minutes(self.outcomes[name].waiting_per_walk_in)
        said = [Text(sentence, "answer") for sentence in self.answer[len(self.opening()) :]]
        caption = Text(self.caption(), "plain")
        return Section("What to expect", [tables.side_by_side(figures), caption, *said], True)

    def caption(self) -> str:
        """Where the table of what to expect comes from."""
        return f"From {len(self.days):,} simulated days, {self.source_of_days}."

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
            "All schedules meet the same simulated days. The baselines keep the order given, and "
            "need not keep rules or limits. The standard errors are those of the simulation "
            "alone. Waiting, idling and overtime are mean minutes per day."
        )
        return Section("Comparison with the baselines", [legend, Table.of(header, rows, 0)])

    def worst_case(self, timetable: Timetable) -> str:
        try:
            value = worst_case_of(timetable)
        except InputError:  # It does not fit into the session, or its order is impossible.
            value = math.nan
        return "–" if math.isnan(value) else figure(value)
