"""What a search for the best schedule offers, and which one suits an instance."""

from __future__ import annotations

from typing import Protocol

from scip_dras.engine.master.group_search import GroupSearch
from scip_dras.engine.master.groups import prefers_groups
from scip_dras.engine.master.master import Incumbent
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats
from scip_dras.model.certificate import Witness


class Search(Protocol):
    """Closes in on an instance's optimum from both sides, without branching."""

    @property
    def bound(self) -> float:
        """The best lower bound so far; infinite once no schedule meets the limits."""

    @property
    def best(self) -> Incumbent | None:
        """The best point so far that meets the limits."""

    def run(self, gap: float, monitor: Monitor) -> None:
        """Search until the bounds meet, nothing is left to add, or the limits prove impossible."""

    def witnesses(self) -> tuple[Witness, ...]:
        """The worst cases behind the bound."""


def open_search(instance: Instance, fixed: Floats | None = None) -> Search:
    """The fastest search for the instance, or for the value of the schedule `fixed`."""
    kind = GroupSearch if prefers_groups(instance.terms[0].support) else ArcSearch
    return kind(instance, fixed)


def best_value(search: Search) -> float:
    """The objective at the search's best point; infinite if it has none."""
    return float(search.best.values[0]) if search.best else float("inf")
