"""The report of one session: its timetable, beside baselines in the order given."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.model.clinic import PUNCTUAL, Clinic
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.result import Result
from scip_dras.model.rule_checks import broken
from scip_dras.model.session import Session
from scip_dras.planning.rivals.baselines import EQUAL, baselines, rules_of_thumb
from scip_dras.planning.rivals.comparison import worst_case_of
from scip_dras.reports import robustness, tables
from scip_dras.reports.equal_slots import (
    EqualSlots,
    LeftOut,
    evaluate_beside,
    have_same_times,
    slots_of,
)
from scip_dras.reports.sections import Column, Facts, Section, Table, Text
from scip_dras.reports.summary import caveat, rival_caveat, summarise, was_searched
from scip_dras.reports.timetable import entries_of
from scip_dras.reports.view import ReportView
from scip_dras.reports.wording import clock, figure, for_clinic, minutes, percent
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.simulation.days import days_of
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

THIS_TIMETABLE = "this timetable"


class SessionView(ReportView):
    """The report of a solve or an evaluation, which those of plans and assumptions extend.

    A request may set the last four attributes before anything is shown.

    Attributes:
        problem: with the appointments in the order given.
        pattern: the timetable, or a blank one if there is none. Rivals share its session.
        order: the appointment in each position.
        objective: what the result minimises, in words.
        compares_worst_cases: whether to open with the worst case against that of equal slots.
        user_limits: how many of the problem's limits are the user's, if a question added one.
        user_session: the session before its breaks became slots, which has the user's rules.
        seconds_left: of the user's time limit, for the worst case of equal slots.
    """

    result: Result
    objective = "worst-case cost"
    user_limits: int | None = None
    user_session: Session | None = None
    seconds_left = math.inf

    def __init__(
        self, problem: Problem, result: Result, start: float, clinic: Clinic = PUNCTUAL
    ) -> None:
        self.problem, self.result, self.start = problem, result, start
        if result.allowances is not None:
            checked_allowances(problem, result.allowances)
        self.timetable = Timetable.of(problem, result, clinic)
        self.pattern = self.timetable or Timetable.blank(Session(problem, clinic))
        self.order = np.arange(problem.n) if result.order is None else np.asarray(result.order)
        pauses = zip(pauses_of(problem), self.pattern.breaks, strict=True)
        self.breaks = {slot + 1: pause.length for slot, pause in pauses}
        self.ordered = self.reordered = result.free_order or bool((np.diff(self.order) != 1).any())
        self.title = f"Timetable, {clock(start)} to {clock(start + problem.horizon)}"
        self.entries = entries_of(self.timetable, start) if self.timetable else []
        self.message = str(for_clinic(result.message, start))
        self.method = summarise(problem, replace(result, message=self.message))
        has_worst_case = math.isfinite(result.objective) and not was_searched(result)
        self.compares_worst_cases = has_worst_case and len(self.pattern.order) > 0

    def data(self, evidence: bool) -> dict[str, Any]:
        return super().data(evidence) | {"message": self.message}

    @cached_property
    def days_by_appointment(self) -> Floats:
        """The simulated days, with their columns in the order given."""
        return days_of(self.problem)

    @cached_property
    def days(self) -> Floats:
        return self.days_by_appointment[:, self.order]

    def source_of_days(self) -> str:
        return robustness.source_of_days(self.problem)

    def rivals(self) -> dict[str, Timetable]:
        """The timetables that this one is simulated beside, by name."""
        return {EQUAL: rules_of_thumb(self.pattern, np.ones(len(self.pattern.order)))[EQUAL]}

    def shown_rivals(self) -> dict[str, Timetable]:
        """The rivals that the report shows. The first is the one to beat."""
        return self.rivals()

    @cached_property
    def outcomes(self) -> dict[str, Simulation]:
        timetables = {THIS_TIMETABLE: self.timetable} | self.rivals() if self.timetable else {}
        days = self.days_by_appointment
        return {name: timetable.simulate(days) for name, timetable in timetables.items()}

    @cached_property
    def equal_slots(self) -> EqualSlots:
        """Whether equal slots keep the rules and limits, and their worst case if it is needed."""
        rival = self.rivals()[EQUAL]
        equal = EqualSlots(rival.allowances, self._keeps_rules(rival))
        if not self.problem.limits[: self.user_limits]:
            equal = replace(equal, keeps_limits=True)
            if not self.compares_worst_cases:
                return equal
        evaluated = self.result
        if not (evaluated.split and have_same_times(self.pattern, rival)):
            try:
                evaluated = evaluate_beside(self.result, rival, self.seconds_left)
            except LeftOut as reason:
                return replace(equal, left_out=str(reason))
        return replace(
            equal,
            keeps_limits=all(limit.met for limit in evaluated.limits[: self.user_limits]),
            worst_case_cost=robustness.denoised(self.problem, evaluated.objective),
        )

    def _keeps_rules(self, rival: Timetable) -> bool:
        # The problem's windows around a break hold for one place of it, and the user set none.
        if (session := self.user_session) and session.breaks:
            return not session.problem.rules or bool(OpenTimes(session).keeps(rival))
        moves_a_pause = slots_of(rival) != list(range(self.problem.n))
        return not moves_a_pause and not broken(self.problem, rival.allowances)

    @cached_property
    def answer(self) -> list[str]:
        if not self.entries:
            return []
        return [*(text.text for text in self.opening()), *self.sentences(), *self.afterword]

    def opening(self) -> list[Text]:
        """What comes ahead of the timetable."""
        texts = [Text(sentence, "verdict") for sentence in self.foreword]
        if self.compares_worst_cases:
            problem, result = self.problem, self.result
            compared = robustness.comparison(problem, result, self.equal_slots, self._equal_name())
            texts.append(Text(compared, "verdict"))
            texts += [Text(sentence, "answer") for sentence in self._equal_slots_caveat()]
            texts.append(Text(robustness.meaning(problem, result), "answer"))
            texts += [Text(self._high_price, "warning")] if self._high_price else []
        return texts

    def sentences(self) -> Iterator[str]:
        """What follows the table of what to expect."""
        yield self._expectation(next(iter(self.shown_rivals())))
        yield from caveat(self.result, self.objective)
        if not self.compares_worst_cases:
            yield from self._equal_slots_caveat()
        elif self._high_price:
            yield from robustness.advice(self.problem, self.result, self.equal_slots)

    def _equal_name(self) -> str | None:
        """Equal slots, with all that was done to them; None if they are this timetable."""
        rival, name = self.rivals()[EQUAL], EQUAL
        if have_same_times(self.pattern, rival):
            return None
        if self.reordered:
            name += " in the order given"
        open_times = OpenTimes(rival.session)
        lengths = np.diff(open_times.worked(rival.arrivals), append=open_times.length)
        is_rounded = self.problem.step and np.ptp(lengths) > 1e-9 * open_times.length
        return f"{name}, rounded to the grid" if is_rounded else name

    def _equal_slots_caveat(self) -> list[str]:
        equal = self.equal_slots
        return rival_caveat(EQUAL, equal.keeps_rules, equal.keeps_limits is not False)

    @cached_property
    def _high_price(self) -> str | None:
        """The warning about typical days. Only a finished solve pays that price for robustness."""
        if self.result.status not in ("optimal", "feasible"):
            return None
        costs = (self.outcomes[name].cost.mean for name in (THIS_TIMETABLE, EQUAL))
        return robustness.high_price(self.problem, *costs)

    def _expectation(self, rival: str) -> str:
        this, other, start = self.outcomes[THIS_TIMETABLE], self.outcomes[rival], self.start
        if self.reordered:
            rival += " in the order given"
        return (
            f"Patients wait {this.waiting_per_patient:.1f} minutes on average, against "
            f"{other.waiting_per_patient:.1f} with {rival}. The last one is done at about "
            f"{clock(start + this.finish.mean)}, against {clock(start + other.finish.mean)}. The "
            f"session overruns {clock(start + self.problem.horizon)} on "
            f"{percent(this.runs_over.mean)} of days, against {percent(other.runs_over.mean)}."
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
        """The sections that a subclass adds after "What to expect"."""
        return iter(())

    def more_columns(self) -> list[Column]:
        """The columns that a subclass adds to the timetable."""
        return []

    def by_position(self, values: Floats) -> Floats:
        """Put a value per appointment into the timetable's rows, with NaN for each break."""
        return self.pattern.among(values[np.argsort(np.argsort(self.pattern.order))], np.nan)

    def _timetable(self) -> Section:
        name, rival = next(iter(self.shown_rivals().items()))
        is_patient = rival.among(np.ones(len(rival.order), dtype=bool), False)
        rival_waits = self.outcomes[name].waiting_per_slot[is_patient][np.argsort(rival.order)]
        blank_breaks = self.by_position(np.zeros(len(rival.order)))
        waits = tables.wait_column(
            f"Mean wait, minutes (grey: {name})",
            self.outcomes[THIS_TIMETABLE].waiting_per_slot + blank_breaks,
            self.by_position(rival_waits),
        )
        columns = [*tables.slot_columns(self.entries, self.reordered), *self.more_columns(), waits]
        table = tables.slot_table(columns, self.start + self.problem.horizon)
        legend = Text(
            "Appointments are numbered in the order given. Each grey bar is the same appointment's "
            "wait in that order."
        )
        return Section("", [table, legend] if self.reordered else [table])

    def _what_to_expect(self) -> Section:
        columns = {}
        for name in (THIS_TIMETABLE, next(iter(self.shown_rivals()))):
            outcome = self.outcomes[name]
            columns[name] = self._costs(name) | tables.measures(outcome, self.start)
            if self.pattern.clinic.walk_ins:
                columns[name]["Wait per walk-in"] = minutes(outcome.waiting_per_walk_in)
        said = [Text(sentence, "answer") for sentence in self.answer[len(self.opening()) :]]
        table, caption = tables.side_by_side(columns), Text(self.caption(), "plain")
        return Section("What to expect", [table, caption, *said], in_summary=True)

    def _costs(self, name: str) -> dict[str, str]:
        """The rows that set one timetable's worst case above its simulated cost."""
        if not self.compares_worst_cases:
            return {}
        simulated = robustness.denoised(self.problem, self.outcomes[name].cost.mean)
        worst = self._known_worst_cases().get(name, "–")
        return {"Worst-case cost": worst, "Mean cost of a simulated day": figure(simulated)}

    def _known_worst_cases(self) -> dict[str, str]:
        """Those that the opening has, as figures by the timetable's name."""
        if not self.compares_worst_cases:
            return {}
        exact = self.result.objective if self.result.split else None
        costs = {THIS_TIMETABLE: exact, EQUAL: self.equal_slots.worst_case_cost}
        return {
            name: figure(robustness.denoised(self.problem, cost))
            for name, cost in costs.items()
            if cost is not None
        }

    def caption(self) -> str:
        """Where the table of what to expect comes from."""
        lead = "All but the first row are from" if self.compares_worst_cases else "From"
        return f"{lead} {len(self.days):,} simulated days, {self.source_of_days()}."

    def _standings(self) -> Section:
        """This timetable beside every baseline, in simulation and in the worst case."""
        try:
            rivals = self.shown_rivals() | baselines(self.pattern)
        except InputError:  # The rule on no-shows cannot hold in the order given.
            rivals = self.shown_rivals()
        rows, worst_cases = [], self._known_worst_cases()
        for name, timetable in ({THIS_TIMETABLE: self.pattern} | rivals).items():
            outcome = timetable.simulate(self.days_by_appointment)
            cost, times = outcome.cost, (outcome.waiting, outcome.idling, outcome.overtime)
            rows.append(
                [
                    name,
                    f"{figure(cost.mean)} ± {figure(cost.standard_error)}",
                    figure(cost.p95),
                    worst_cases.get(name) or self.worst_case(timetable),
                    *(f"{measure.mean:.1f}" for measure in times),
                    percent(outcome.runs_over.mean),
                ]
            )
        header = ["Schedule", "Mean cost ± standard error", "95th percentile", "Worst case"]
        header += ["Waiting", "Idling", "Overtime", "Runs over"]
        legend = Text(
            "All schedules meet the same simulated days. The baselines keep the order given, and "
            "need not keep rules or limits. The standard errors are those of the simulation "
            "alone. Waiting, idling and overtime are mean minutes per day."
        )
        return Section("Comparison with the baselines", [legend, Table.of(header, rows, 0)])

    def worst_case(self, timetable: Timetable) -> str:
        """A timetable's worst-case cost as a cell of a table, or a dash if it has none."""
        try:
            value = worst_case_of(timetable)
        except InputError:  # It does not fit into the session, or its order is impossible.
            value = math.nan
        return "–" if math.isnan(value) else figure(value)
