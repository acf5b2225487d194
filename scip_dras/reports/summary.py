"""A result's status and costs in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from scip_dras.model.costs import Costs
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomsResult
from scip_dras.readers import cells
from scip_dras.reports.wording import figure
from scip_dras.scheduling.search_result import SIMULATED
from scip_dras.simulation.timetable import pauses_of

_STATUS = {
    "optimal": "optimal",
    "feasible": "feasible, not proven best",
    "infeasible": "infeasible",
    "unknown": "no timetable found",
    "time_limit": "stopped at the time limit",
    "interrupted": "interrupted",
    "evaluated": "evaluated as given",
}


def describe_costs(costs: Costs, pauses: Sequence[int] = ()) -> str:
    """Such as "wait 1 to 3, overtime 10". It leaves out rates of 0, and those of the `pauses`."""
    parts = []
    for name, value in vars(costs).items():
        value = np.delete(value, list(pauses)) if isinstance(value, tuple) else value
        low, high = float(np.min(value)), float(np.max(value))
        if high:
            parts.append(f"{name} {low:g}" + (f" to {high:g}" if high > low else ""))
    return ", ".join(parts)


def summarise(problem: Problem, result: Result, days: str = "") -> list[tuple[str, str]]:
    """The facts under "Method", as (label, text) pairs: the status, the costs and the limits.

    `days` describes a sample that was solved in place of the worst case.
    """
    return [(label, cells.text(text)) for label, text in _facts(problem, result, days)]


def status_of(result: Result | RoomsResult) -> str:
    """The status in words, with the bound and the gap if the result has them."""
    status = _STATUS[result.status]
    has_bound = result.status != "evaluated" and not was_searched(result)
    if has_bound and math.isfinite(result.objective):
        status += f" (lower bound {figure(result.bound)}, gap {100 * result.gap:.4f}%)"
    return status


def was_searched(result: Result | RoomsResult) -> bool:
    """Whether a search on simulated days found it, so that it has no bound or worst case."""
    return isinstance(result, Result) and result.stats.method == SIMULATED


def caveat(result: Result | RoomsResult, cost: str = "worst-case cost") -> list[str]:
    """How much better another timetable could be, unless this one is proven best."""
    if result.status in ("optimal", "evaluated"):
        return []
    if was_searched(result):
        return ["It comes from a search on simulated days, so a better timetable may exist."]
    ending = "finished without a proof" if result.status == "feasible" else "was stopped early"
    most = math.ceil(1000 * result.gap) / 10
    return [
        f"The search {ending}, so a better timetable may exist. Its {cost} would be at "
        f"most {most:g}% lower."
    ]


def rival_caveat(name: str, keeps_rules: bool, keeps_limits: bool) -> list[str]:
    """A sentence if the rival of this name breaks the rules or limits, and else none."""
    keeps = {"rules": keeps_rules, "limits": keeps_limits}
    missed = " and ".join(what for what, is_kept in keeps.items() if not is_kept)
    verb = "do" if name.endswith("s") else "does"
    return [f"{name.capitalize()} {verb} not keep your {missed}."] if missed else []


def _facts(problem: Problem, result: Result, days: str) -> Iterator[tuple[str, str]]:
    status, measure = status_of(result), f"Worst-case {problem.risk}"
    if days:
        status, measure = f"{status} for {days}", f"Their {problem.risk}"
    yield "Status", f"{status}: {result.message}" if result.message else status
    if was_searched(result) and math.isfinite(result.objective):
        yield (
            f"Simulated {problem.risk}",
            f"{figure(result.objective)}, on other days than those searched",
        )
    elif result.split:
        parts = (f"{name} {figure(abs(cost))}" for name, cost in vars(result.split).items())
        yield measure, f"{figure(result.objective)} = {' + '.join(parts)}"
    elif math.isfinite(result.objective):
        yield measure, f"at most {figure(result.objective)}"
    yield "Costs per minute", describe_costs(problem.costs, pauses_of(problem))
    for number, (limit, outcome) in enumerate(zip(problem.limits, result.limits, strict=True), 1):
        measured = describe_costs(limit.costs, pauses_of(problem))
        text = f"{limit.risk} of {measured} at most {limit.at_most:g}"
        if outcome.value is not None:
            text += f": {figure(outcome.value)}" + ("" if outcome.met else ", NOT MET")
        elif outcome.least is not None:
            # Rounded up, so that the figure can be used as the limit.
            text += f": the least possible is {math.ceil(outcome.least * 1000) / 1000:.3f}"
        yield f"Limit {number}, on those days" if days else f"Limit {number}", text
