"""The timetable for an assumed distribution, beside the robust one."""

from __future__ import annotations

from typing import Any

from scip_dras.inputs.records import plain
from scip_dras.planning.assumption import TOLERANCE, Assumption
from scip_dras.reports.answer import Grid, percent
from scip_dras.reports.summary import figure

_TIMETABLES = {"assumed": "This timetable", "robust": "Robust timetable"}


def views_grid(both: Assumption) -> Grid:
    """A row per timetable, and a column per view of the durations."""
    views = both.cost_if_assumed, both.worst_case_cost
    rows = [
        [label, *(figure(view[name]) if name in view else "none" for view in views)]
        for name, label in _TIMETABLES.items()
    ]
    return Grid(("Cost", f"If {both.shape}", "Worst case"), rows)


def views_lines(both: Assumption) -> list[tuple[str, str]]:
    """The same as (label, text) pairs."""
    _, *views = (grid := views_grid(both)).header
    return [
        (f"{label}, {view.lower()}", cost)
        for label, *costs in grid.rows
        for view, cost in zip(views, costs, strict=True)
    ]


def trade_off(both: Assumption) -> list[str]:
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
    return [said]


def _change(costs: dict[str, float]) -> str:
    own, other = costs["assumed"], costs["robust"]
    if figure(own) == figure(other):
        return "the same"
    size = percent(abs(other / own - 1)) if own > other / 2 else figure(other - own)
    return f"{size} {'more' if other > own else 'less'}"


def as_data(both: Assumption) -> dict[str, Any]:
    """The assumed result, without its evidence: that is about the days drawn, not the problem."""
    keys = "shape", "days", "sampling_error", "cost_if_assumed", "worst_case_cost"
    details = plain({key: getattr(both, key) for key in keys})
    details["robust"] = both.robust.to_dict(evidence=False)
    return both.assumed.to_dict(evidence=False) | {"assumption": details}
