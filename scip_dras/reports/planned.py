"""The report of a plan: the timetable, and the evidence from the log."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from scip_dras.inputs.values import Floats
from scip_dras.model.problem import of_slots
from scip_dras.planning.baselines import EQUAL, TODAY, rules_of_thumb
from scip_dras.planning.curve import has_curve, length_curve
from scip_dras.planning.outcome import Plan
from scip_dras.reports import clinic, questions, tables, verdict
from scip_dras.reports.evidence import backtest_section
from scip_dras.reports.sections import Block, Column, Plot, Plots, Section, Series, Table, Text
from scip_dras.reports.session import OURS, Session
from scip_dras.reports.summary import was_searched
from scip_dras.reports.wording import clock, figure
from scip_dras.simulation.clinic.clinic import causes_in
from scip_dras.simulation.statistics import Simulation
from scip_dras.simulation.timetable import Timetable

_FIRST_SLOT = (
    "counts as part of the first visit, so the worst case leaves out the first patient's wait and "
    "the idle time before it, which no timetable changes"
)


class Planned(Session):
    source_of_days = "made from the visits in the log"

    def __init__(self, plan: Plan, start: float, curve: Mapping[float, Simulation] | None) -> None:
        order = np.array(plan.order if plan.order and not plan.breaks else range(plan.problem.n))
        moved = (np.diff(order) != 1).any()
        given = of_slots(plan.problem, np.argsort(order).tolist()) if moved else plan.problem
        super().__init__(given, replace(plan.result, order=order), start, plan.clinic)
        # A plan's problem is already in the order chosen, so its files refer to no other.
        self.plan, self.result, self.ordered, self._curve = plan, plan.result, False, curve
        if causes_in(plan.clinic):
            self.method.append(("Clinic", clinic.described(plan.clinic)))
            if not was_searched(plan.result):
                self.method.append(("Late start", _FIRST_SLOT))
        self.method += verdict.facts(plan)

    @cached_property
    def given_days(self) -> Floats:
        return self.plan.days[:, np.argsort(self.order)]

    @cached_property
    def curve(self) -> Mapping[float, Simulation]:
        if self._curve is None:
            return length_curve(self.plan) if has_curve(self.plan) else {}
        return self._curve

    def rivals(self) -> dict[str, Timetable]:
        rules = rules_of_thumb(self.like, np.ones(len(self.like.order)), self.plan.booked_arrivals)
        return {name: own for name, own in rules.items() if name in (TODAY, EQUAL)}

    def shown_rivals(self) -> dict[str, Timetable]:
        """A median timetable that nobody used, or one in the wrong queue, is a strawman."""
        fair = self.plan.one_template and not self.plan.void
        return self.rivals() if fair else {EQUAL: self.rivals()[EQUAL]}

    def warnings(self) -> Sequence[str]:
        return self.plan.warnings

    def worst_case(self, timetable: Timetable) -> str:
        return "–" if was_searched(self.result) else super().worst_case(timetable)

    def sentences(self) -> Iterator[str]:
        plan, own = self.plan, self.outcomes[OURS]
        if plan.capacity:
            yield questions.how_many(plan.capacity, len(self.like.order))
        yield from super().sentences()
        if plan.frontier:
            yield questions.same_overtime(plan.frontier, own)
        yield from verdict.sentences(plan)
        if plan.breaks and TODAY in plan.gains:
            yield "Today's timetable gets the same break: whoever it books then comes at its end."
        if free := plan.without_rules:
            yield (
                f"Without the rules, patients would wait {free.waiting_per_patient:.1f} minutes, "
                f"and overtime would be {free.overtime.mean:.1f} rather than "
                f"{own.overtime.mean:.1f}. "
                f"{questions.cost_of_rules(own.cost.mean, free.cost.mean, 'mean cost')}"
            )
        yield from clinic.costs_of_causes(plan.causes)
        if plan.advised_horizon is not None and self.outcomes[OURS].runs_over.mean > 0.2:
            yield (
                f"To overrun on only one day in five, the session needs {plan.advised_horizon:g} "
                f"minutes, until {clock(self.start + plan.advised_horizon)}."
            )
        if plan.turnover:
            yield f"Each visit is followed by {plan.turnover:.3g} minutes of turnover."

    def more_columns(self) -> list[Column]:
        if (today := self.shown_rivals().get(TODAY)) is None:
            return []
        times = self.start + self.by_position(today.arrivals)
        return [Column("Today", ["" if np.isnan(time) else clock(time) for time in times])]

    def findings(self, detailed: bool) -> Iterator[Section]:
        plan = self.plan
        if plan.capacity:
            yield questions.capacity_section(plan.capacity, len(self.like.order))
        if plan.frontier:
            yield questions.frontier_section(plan.frontier, plan.problem.costs.overtime)
        if plan.backtest:
            yield backtest_section(plan.backtest)
        if detailed:
            yield clinic.two_days(self.like, self.given_days, self.start)
        if self.curve:
            yield self._lengths()

    def what_was_read(self, *blocks: Block) -> Iterator[Section]:
        sessions = [Text(f"{self.plan.sessions} sessions")] if self.plan.sessions else []
        return super().what_was_read(tables.log_table(self.plan.summary), *sessions)

    def sections(self, detailed: bool) -> Iterator[Section]:
        yield from super().sections(detailed)
        trials = [t for t in self.plan.trials if t.name != TODAY or self.plan.one_template]
        rows = [[t.name, figure(t.mean), figure(t.p95), figure(t.tail)] for t in trials]
        header = "Cost on held-out visits", "Mean", "95th percentile", "Worst 5%"
        legend = Text(
            "Each candidate was fitted to part of the log and judged on the rest, which is a "
            "fairer test than the one above. A radius is how many minutes a day's visits may "
            "differ from those in the log, on average, with the timetable still prepared for it."
        )
        table = Table.of(header, rows, trials.index(self.plan.chosen))
        yield Section("Cross-validation", [legend, table])

    def _lengths(self) -> Section:
        own, rows = self.problem.horizon, []
        for length, run in self.curve.items():
            shown = tables.measures(run, self.start)
            label = f"{length:g} (this one)" if length == own else f"{length:g}"
            figures = (shown[name] for name in (tables.WAIT, tables.IDLE, tables.OVERRUN))
            rows.append([label, clock(self.start + length), *figures])
        header = "Session, min", "Ends at", tables.WAIT, "Idle time", tables.OVERRUN
        lines = {
            "Chance of overrunning, %": [100 * run.runs_over.mean for run in self.curve.values()],
            "Wait per patient, min": [run.waiting_per_patient for run in self.curve.values()],
            "Idle time, min": [run.idling.mean for run in self.curve.values()],
        }
        plots = []
        for title, values in lines.items():
            points = list(zip(self.curve, values, strict=True))
            marked = Series("own", [point for point in points if point[0] == own])
            plots.append(Plot(title, "session, min", [Series("line", points), marked]))
        legend = Text("Each length has a timetable of its own. The filled dot is this one.")
        return Section(
            "How long should the session be?", [legend, Plots(plots), Table.of(header, rows)]
        )
