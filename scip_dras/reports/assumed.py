"""The report of a timetable for an assumed distribution, beside the robust one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scip_dras.inputs.records import plain
from scip_dras.inputs.values import Floats
from scip_dras.model.problem import Problem
from scip_dras.planning.rivals.assumption import TOLERANCE, Assumption, assumed_days
from scip_dras.reports.sections import Section, Table, Text
from scip_dras.reports.session import SessionView
from scip_dras.reports.summary import summarise
from scip_dras.reports.wording import figure, percent
from scip_dras.simulation.days import DRAWN

_TIMETABLES = {"assumed": "This timetable", "robust": "Robust timetable"}


class Assumed(SessionView):
    objective = "cost"

    def __init__(self, problem: Problem, both: Assumption, start: float) -> None:
        super().__init__(problem, both.assumed, start)
        self.both, self.source_of_days = both, f"drawn from the {both.shape} distribution"
        sample = f"{both.days:,} days of {both.shape} durations"
        self.method = summarise(problem, replace(both.assumed, message=self.message), sample)

    @cached_property
    def given_days(self) -> Floats:
        return assumed_days(self.problem, self.both.shape).draw(DRAWN, np.random.default_rng(0))

    def sentences(self) -> Iterator[str]:
        expectation, *caveats = super().sentences()
        return iter([expectation, _trade_off(self.both), *caveats])

    def findings(self, detailed: bool) -> Iterator[Section]:
        views = self.both.cost_if_assumed, self.both.worst_case_cost
        rows = [
            [label, *(figure(view[name]) if name in view else "none" for view in views)]
            for name, label in _TIMETABLES.items()
        ]
        legend = Text(
            f"Each figure is the {self.problem.risk} of a day's cost. The worst case is over every "
            "distribution with the stated figures, and the robust timetable is the best one for it."
        )
        table = Table.of(("Cost", f"If {self.both.shape}", "Worst case"), rows)
        yield Section("What robustness costs and buys", [legend, table], True)

    def data(self, evidence: bool) -> dict[str, Any]:
        """Never with evidence, which is about the days drawn and not about the problem."""
        keys = "shape", "days", "sampling_error", "cost_if_assumed", "worst_case_cost"
        details = plain({key: getattr(self.both, key) for key in keys})
        details["robust"] = self.both.robust.to_dict(evidence=False)
        return super().data(evidence=False) | {"assumption": details}


def _trade_off(both: Assumption) -> str:
    """What robustness would cost and buy."""
    likely, worst = both.cost_if_assumed, both.worst_case_cost
    said = f"This timetable assumes {both.shape} durations. "
    if both.robust.status == "infeasible":
        said += "No timetable meets the limits in the worst case."
    elif len(likely) < len(_TIMETABLES):
        said += "The search for a robust one was stopped before it met the limits."
    else:
        said += (
            f"The robust one costs {_change(likely)} if that is right, and {_change(worst)} in "
            "the worst case."
        )
        if both.robust.status != "optimal":
            said += " It is not proven best."
    if both.sampling_error > TOLERANCE:
        said += f" Rare days decide the cost, so sampling may be off by {both.sampling_error:.1%}."
    return said


def _change(costs: dict[str, float]) -> str:
    own, other = costs["assumed"], costs["robust"]
    if figure(own) == figure(other):
        return "the same"
    size = percent(abs(other / own - 1)) if own > other / 2 else figure(other - own)
    return f"{size} {'more' if other > own else 'less'}"
