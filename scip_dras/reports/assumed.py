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


class AssumptionView(SessionView):
    """The report of `assume`. Its worst case is compared with the robust timetable's."""

    objective = "cost"

    def __init__(self, problem: Problem, assumption: Assumption, start: float) -> None:
        super().__init__(problem, assumption.assumed, start)
        self.assumption, self.compares_worst_cases = assumption, False
        sample = f"{assumption.days:,} days of {assumption.shape} durations"
        self.method = summarise(problem, replace(assumption.assumed, message=self.message), sample)

    @cached_property
    def days_by_appointment(self) -> Floats:
        return assumed_days(self.problem, self.assumption.shape).draw(
            DRAWN, np.random.default_rng(0)
        )

    def source_of_days(self) -> str:
        return f"drawn from the {self.assumption.shape} distribution"

    def sentences(self) -> Iterator[str]:
        expectation, *caveats = super().sentences()
        return iter([expectation, _trade_off(self.assumption), *caveats])

    def findings(self, detailed: bool) -> Iterator[Section]:
        cost_columns = self.assumption.cost_if_assumed, self.assumption.worst_case_cost
        rows = [
            [label, *(figure(costs[name]) if name in costs else "none" for costs in cost_columns)]
            for name, label in _TIMETABLES.items()
        ]
        legend = Text(
            f"Each figure is the {self.problem.risk} of a day's cost. The worst case is over every "
            "distribution with the stated figures, and the robust timetable is the best one for it."
        )
        table = Table.of(("Cost", f"If {self.assumption.shape}", "Worst case"), rows)
        yield Section("What robustness costs and buys", [legend, table], in_summary=True)

    def data(self, evidence: bool) -> dict[str, Any]:
        """The result with both timetables' costs.

        It never has evidence, which would be about the days drawn and not about the problem.
        """
        keys = "shape", "days", "sampling_error", "cost_if_assumed", "worst_case_cost"
        details = plain({key: getattr(self.assumption, key) for key in keys})
        details["robust"] = self.assumption.robust.to_dict(evidence=False)
        return super().data(evidence=False) | {"assumption": details}


def _trade_off(assumption: Assumption) -> str:
    """What the robust timetable would cost and buy, against the assumed one."""
    likely, worst = assumption.cost_if_assumed, assumption.worst_case_cost
    said = f"This timetable assumes {assumption.shape} durations. "
    if assumption.robust.status == "infeasible":
        said += "No timetable meets the limits in the worst case."
    elif len(likely) < len(_TIMETABLES):
        said += "The search for a robust one was stopped before it met the limits."
    else:
        said += (
            f"The robust one costs {_change(likely)} if that is right, and {_change(worst)} in "
            "the worst case."
        )
        if assumption.robust.status != "optimal":
            said += " It is not proven best."
    if (error := assumption.sampling_error) > TOLERANCE:
        said += f" Rare days decide the cost, so sampling may be off by {error:.1%}."
    return said


def _change(costs: dict[str, float]) -> str:
    """The robust timetable's cost against the assumed one's, such as "12% more"."""
    assumed, robust = costs["assumed"], costs["robust"]
    if figure(assumed) == figure(robust):
        return "the same"
    under_twice = assumed > robust / 2
    size = percent(abs(robust / assumed - 1)) if under_twice else figure(robust - assumed)
    return f"{size} {'more' if robust > assumed else 'less'}"
