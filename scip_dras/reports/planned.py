"""The report of a plan: the timetable, and the evidence from the log."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from scip_dras.inputs.values import Floats, counted
from scip_dras.model.clinic import causes_in
from scip_dras.model.problem import of_slots
from scip_dras.model.session import Session
from scip_dras.planning.length_curve import has_curve, length_curve
from scip_dras.planning.plan import Plan
from scip_dras.planning.rivals.baselines import EQUAL, TODAY, rules_of_thumb
from scip_dras.reports import clinic, questions, tables, verdict
from scip_dras.reports.evidence import backtest_section
from scip_dras.reports.sections import Block, Column, Section, Table, Text
from scip_dras.reports.session import THIS_TIMETABLE, SessionView
from scip_dras.reports.summary import caveat, describe_costs, rival_caveat, was_searched
from scip_dras.reports.wording import clock, figure, for_clinic, percent
from scip_dras.scheduling.open_times import OpenTimes
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable, pauses_of

_FIRST_SLOT = (
    "counts as part of the first visit. So the worst case leaves out the first patient's wait and "
    "the idle time before it. No timetable changes those."
)


class PlanView(SessionView):
    """The report of a plan. It opens with the verdict, and its rival is today's timetable."""

    def __init__(self, plan: Plan, start: float, curve: Mapping[float, Simulation] | None) -> None:
        order = np.array(plan.order if plan.order and not plan.breaks else range(plan.problem.n))
        moved = (np.diff(order) != 1).any()
        as_given = of_slots(plan.problem, np.argsort(order).tolist()) if moved else plan.problem
        super().__init__(as_given, replace(plan.result, order=order), start, plan.clinic)
        self.compares_worst_cases = False
        # A plan's problem is already in the order chosen, so its files refer to no other.
        self.plan, self.result, self.ordered, self._curve = plan, plan.result, False, curve
        if plan.question.asks in ("capacity", "length") and plan.result.status == "optimal":
            least_waiting = plan.problem.costs.overtime == 0
            self.method.append(("Proven", questions.what_is_proven(plan.question, least_waiting)))
        if causes_in(plan.clinic):
            self.method.append(("Clinic", clinic.described(plan.clinic)))
            if not was_searched(plan.result):
                self.method.append(("Late start", _FIRST_SLOT))
        self.method += verdict.facts(plan)
        if plan.without_rules and plan.question.by_cost and self.entries:
            costs = self.outcomes[THIS_TIMETABLE].cost.mean, plan.without_rules.cost.mean
            self.method.append(("Rules", questions.cost_of_rules(*costs, "mean cost")))

    @cached_property
    def days_by_appointment(self) -> Floats:
        return self.plan.days[:, np.argsort(self.order)]

    @cached_property
    def curve(self) -> Mapping[float, Simulation]:
        if self._curve is None:
            return length_curve(self.plan) if has_curve(self.plan) else {}
        return self._curve

    def source_of_days(self) -> str:
        return "made from the visits in the log"

    def rivals(self) -> dict[str, Timetable]:
        return self._rivals_for(self.pattern)

    def _rivals_for(self, pattern: Timetable) -> dict[str, Timetable]:
        """Today's timetable if it is known, and equal slots, in the session of `pattern`."""
        plan = self.plan
        today = plan.booked_arrivals if plan.booked_by_slot is None else plan.booked_by_slot
        rivals = rules_of_thumb(pattern, np.ones(len(pattern.order)), today)
        return {name: rivals[name] for name in (TODAY, EQUAL) if name in rivals}

    def shown_rivals(self) -> dict[str, Timetable]:
        """Today's timetable and equal slots, or only equal slots where today's would mislead.

        It would if the log's sessions followed no one template, if the model has the wrong queue,
        or if the plan books another number of patients.
        """
        plan, patients = self.plan, len(self.pattern.order)
        books_as_many = not plan.capacity or plan.grounds.patients_today in (None, patients)
        is_fair = plan.one_template and not plan.void and books_as_many
        return self.rivals() if is_fair else {EQUAL: self.rivals()[EQUAL]}

    def opening(self) -> list[Text]:
        warnings = (Text(for_clinic(text, self.start), "warning") for text in self.plan.warnings)
        return [Text(verdict.headline(self.plan, self.start), "verdict"), *warnings]

    def worst_case(self, timetable: Timetable) -> str:
        return "–" if was_searched(self.result) else super().worst_case(timetable)

    def caption(self) -> str:
        said = f"A forecast from {len(self.days):,} simulated days, {self.source_of_days()}."
        if self.plan.verdict == "unchecked":
            return f"{said} It does not match the log, so do not quote it."
        if verdict.quotes_a_gain(self.plan):
            said += " Quote the gain in the first sentence, and not a difference of forecasts."
        if self.plan.backtest:
            said += " Both assume that visits take as long, and patients come, as they did."
        return said

    def sentences(self) -> Iterator[str]:
        plan, planned, start = self.plan, self.outcomes[THIS_TIMETABLE], self.start
        asked = plan.base or plan.problem
        costs = describe_costs(asked.costs)
        yield questions.stated(plan.question, costs, bool(asked.limits), plan.frontier)
        if plan.frontier and plan.clinic.walk_ins:
            yield "That is the waiting of booked patients and walk-ins together."
        yield (
            f"Patients wait {planned.waiting_per_patient:.1f} minutes on average, the last one is "
            f"done at about {clock(start + planned.finish.mean)}, and the session overruns "
            f"{clock(start + asked.horizon)} on {percent(planned.runs_over.mean)} of days."
        )
        yield from caveat(self.result, self.objective)
        yield from questions.one_more(plan.capacity, len(self.pattern.order))
        if plan.frontier and plan.verdict != "unchecked":
            yield from questions.about_overtime(plan.frontier, planned)
        yield from verdict.remarks(plan)
        yield from self._about_the_rival()
        if plan.without_rules and (changed := questions.changes(planned, plan.without_rules)):
            yield f"Dropping the rules would {changed}."
        yield from clinic.costs_of_causes(plan.causes)
        if plan.advised_horizon is not None and planned.runs_over.mean > 0.2:
            needed = questions.how_long(plan.advised_horizon, start)
            yield f"To overrun on only one day in five, {needed}."
        if plan.turnover:
            yield f"Each visit but the last is followed by {plan.turnover:.3g} minutes of turnover."

    def _about_the_rival(self) -> Iterator[str]:
        """How the rival meets the breaks, and whether it keeps the rules and limits."""
        plan, name = self.plan, next(iter(self.shown_rivals()))
        if plan.breaks and name == TODAY:
            yield "Today's timetable gets the same break: whoever it books then comes at its end."
        base = plan.base or plan.problem
        if base.rules or base.limits:
            positions = np.argsort(plan.order or range(len(self.pattern.order))).tolist()
            problem = of_slots(base, positions)
            session = Session(problem, plan.clinic, plan.breaks)
            rival = self._rivals_for(Timetable.blank(session))[name]
            days = np.delete(plan.days, pauses_of(plan.problem), axis=1)[:, positions]
            keeps_rules = not problem.rules or OpenTimes(session).keeps(rival)
            yield from rival_caveat(name, keeps_rules, not rival.missed_limits(rival.run(days)))

    def more_columns(self) -> list[Column]:
        if (today := self.shown_rivals().get(TODAY)) is None:
            return []
        times = self.start + self.by_position(today.times_by_slot)
        return [Column("Today", ["" if np.isnan(time) else clock(time) for time in times])]

    def findings(self, detailed: bool) -> Iterator[Section]:
        plan = self.plan
        if plan.capacity:
            booked = len(self.pattern.order)
            yield questions.capacity_section(plan.capacity, booked, plan.question.by_cost)
        if plan.frontier:
            yield questions.frontier_section(plan.frontier)
        if detailed:
            yield clinic.two_days(self.pattern, self.days_by_appointment, self.start)
        if self.curve:
            yield questions.lengths_section(self.curve, self.problem.horizon, self.start)

    def what_was_read(self, *blocks: Block) -> Iterator[Section]:
        sessions = [Text(counted(self.plan.sessions, "session"))] if self.plan.sessions else []
        return super().what_was_read(tables.log_table(self.plan.summary), *sessions)

    def workings(self, detailed: bool) -> Iterator[Section]:
        """The back-test, and for a question with costs the baselines and the cross-validation."""
        plan = self.plan
        if plan.backtest:
            yield backtest_section(plan.backtest, plan.question.by_cost)
        if not (detailed and plan.question.by_cost):
            return
        yield from super().workings(detailed)
        trials = [trial for trial in plan.trials if trial.name != TODAY or plan.one_template]
        rows = [[trial.name, *map(figure, (trial.mean, trial.p95, trial.tail))] for trial in trials]
        header = "Cost on held-out visits", "Mean", "95th percentile", "Worst 5%"
        legend = Text(
            "Each candidate was fitted to part of the log and judged on the rest, which is a "
            "fairer test than the one above. A radius is how many minutes a day's visits may "
            "differ from those in the log, on average, with the timetable still prepared for it."
        )
        yield Section(
            "Cross-validation", [legend, Table.of(header, rows, trials.index(plan.chosen))]
        )
