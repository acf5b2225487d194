"""Waiting against overtime, for the questions that have no costs."""

from __future__ import annotations

from scip_dras.ambiguity.wasserstein import sample_average
from scip_dras.inputs.values import Floats
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit
from scip_dras.model.risks import Expectation
from scip_dras.model.session import Session
from scip_dras.scheduling.handling import is_provable
from scip_dras.scheduling.local_search import LocalSearch, bisect_weight
from scip_dras.simulation.statistics import Daily
from scip_dras.simulation.timetable import Timetable

WAITING, OVERTIME = Costs(patient_wait=1), Costs(overtime=1)
"""Costs that count the minutes of waiting alone, and of overtime alone."""


def limited(session: Session, days: Floats, least: Costs, kept: Costs, at_most: float) -> Session:
    """The session that minimises the costs `least`, while the mean of `kept` is `at_most` so much.

    The solver gets `days` as its samples, so that the limit holds of the figures that are printed.
    A search keeps its own, and is scored on them.
    """
    limits = [*session.problem.limits, Limit(Expectation(), kept, at_most)]
    asked = session.changed(costs=least, limits=limits)
    on_days = asked.changed(ambiguity=sample_average(days))
    return on_days if is_provable(on_days) else asked


class TradeOff:
    """Quick timetables between much overtime and much waiting, with their runs on `days`."""

    def __init__(self, session: Session, days: Floats) -> None:
        self._search, self._days = LocalSearch(session, days), days
        self._conditions = Timetable.blank(session).conditions(days)

    def at(self, weight: float) -> tuple[Timetable, Daily]:
        """The sketch for which a minute of overtime weighs as so many of waiting."""
        times = self._search.sketch((1.0, WAITING), (weight, OVERTIME))
        timetable = self._search.open.timetable(times)
        return timetable, timetable.run(self._days, self._conditions)

    def costs_for(self, overtime: float) -> Costs:
        """Costs whose best timetable has about this mean overtime.

        They stand in for a limit in the folds and in the choice of an order, and judge nothing.
        """
        weights = []

        def has_more(weight: float) -> bool:
            weights.append(weight)
            return bool(self.at(weight)[1].overtime.mean() > overtime)

        bisect_weight(has_more)
        return Costs(patient_wait=1, overtime=weights[-1])
