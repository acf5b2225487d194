"""What a timetable for the worst case buys against equal slots, and what it costs, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.no_shows import likely_no_show_run
from scip_dras.ambiguity.wasserstein import Wasserstein
from scip_dras.inputs.values import counted
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.units import units_of
from scip_dras.reports.equal_slots import EqualSlots
from scip_dras.reports.wording import figure, listed, percent
from scip_dras.simulation.days import STEADY
from scip_dras.simulation.timetable import pauses_of

HIGH_PRICE = 0.1
"""The share by which typical days must cost more than with equal slots, for a warning."""

SLIGHT_SAVING = 0.05
"""The share of the worst case below which a saving is hardly worth a high price."""


def comparison(problem: Problem, result: Result, equal: EqualSlots, rival: str | None) -> str:
    """The timetable's worst case against that of equal slots.

    `rival` is what to call them, or None if the timetable is itself equal slots.
    """
    cost, equal_cost = denoised(problem, result.objective), equal.worst_case_cost
    setting = "In the worst case"
    if count := _sample_count(problem):
        setting = f"Over your {counted(count, 'sample day')}"
    days = "a day costs"
    if problem.risk.tail < 1:
        days = f"the costliest {100 * problem.risk.tail:.3g}% of days cost"
    at_most = "" if result.split else "at most "
    said = f"{setting}, {days} {at_most}{figure(cost)} on average with this timetable"
    if rival is None:
        return f"{said}, which is the same as equal slots."
    if equal_cost is None:
        return f"{said}. The figure for equal slots is left out, as {equal.left_out}."
    if figure(cost) == figure(equal_cost):
        return f"{said}, and the same with {rival}."
    return f"{said}, against {figure(equal_cost)} with {rival}.{_that_is(cost, equal_cost)}"


def meaning(problem: Problem, result: Result) -> str:
    """What the cost and its worst case are, and what is proven of them."""
    sentences = ["The cost weighs waiting, idle time and overtime."]
    if not _sample_count(problem):
        is_ball = isinstance(problem.ambiguity, Wasserstein)
        known = "stay within the radius of your samples" if is_ball else "fit your figures"
        sentences.append(
            "The worst case is the costliest way for visit lengths and no-shows to vary and still "
            f"{known}."
        )
    elif result.status != "evaluated":
        sentences.append("The timetable was fitted to those days, so new days may gain less.")
    if result.status == "optimal":
        sentences.append(_proof(problem, result))
    return " ".join(sentences)


def high_price(problem: Problem, cost: float, equal_cost: float) -> str | None:
    """A warning, if the mean cost of the simulated days is far above that of equal slots."""
    cost, equal_cost = denoised(problem, cost), denoised(problem, equal_cost)
    if cost <= (1 + HIGH_PRICE) * equal_cost:
        return None
    assumption = "that visit lengths and no-shows are independent of each other"
    if _simulates_samples(problem):
        assumption = "that the future is just like your samples"
    elif _has_tight_window(problem):
        assumption += ", so it often has more no-shows in a row than you allow"
    return (
        f"The price on typical days is high. A simulated day costs {figure(cost)} on average with "
        f"this timetable, against {figure(equal_cost)} with equal slots."
        f"{_that_is(cost, equal_cost)} The simulation assumes {assumption}."
    )


def advice(problem: Problem, result: Result, equal: EqualSlots) -> Iterator[str]:
    """What to do about a high price on typical days."""
    keeps = {"rules": equal.keeps_rules, "limits": equal.keeps_limits}
    if causes := [name for name, is_kept in keeps.items() if not is_kept]:
        yield f"Some or all of the price on typical days may be that of your {listed(causes)}."
        return
    equal_cost = equal.worst_case_cost
    if equal_cost is not None and result.objective >= (1 - SLIGHT_SAVING) * equal_cost:
        yield "Equal slots are about as safe in the worst case, so they may be the better choice."
    if remedies := _remedies(problem):
        yield f"To bring down the price on typical days, try to {', or '.join(remedies)}."


def _remedies(problem: Problem) -> list[str]:
    """The other questions that this problem allows, and that make typical days cheaper.

    Means given a show and a cap on no-shows are not among them: they narrow the worst
    case, but seldom make typical days cheaper. Under a tight limit on no-shows in a row, `sd` can
    even make them dearer.
    """
    visits, remedies = problem.ambiguity, []
    if problem.risk.tail < 1:
        remedies.append("minimise the mean cost of all days, in place of the CVaR")
    if isinstance(visits, Wasserstein) and visits.radius > 0:
        remedies.append("give a smaller radius")
    if isinstance(visits, Moments):
        lengths_vary = sized(visits, problem.n).profile().sd.any()
        has_sd = visits.sd is not None
        if lengths_vary and not has_sd and not _has_tight_window(problem):
            remedies.append("add each visit's standard deviation as “sd”")
        if lengths_vary and has_sd and not pauses_of(problem):
            remedies.append("plan for a distribution with “assume: lognormal”")
        remedies.append("use “plan” on a log of past visits")
    return remedies


def source_of_days(problem: Problem) -> str:
    """How the simulated days of a problem were made, in words that follow "simulated days,"."""
    if _simulates_samples(problem):
        return "which are your samples"
    visits, drawn = problem.ambiguity, "on which each visit is drawn independently"
    if not isinstance(visits, Moments):
        return f"{drawn}, with the mean, spread and show rate of your data"
    if visits.sd is None and visits.deviation is None:
        return f"{drawn}, with its mean, its show rate and a spread that is guessed from its range"
    return f"{drawn}, with its mean, spread and show rate"


def denoised(problem: Problem, cost: float) -> float:
    """The cost, or 0 if it is only the solver's rounding."""
    return cost if cost > units_of(problem)[0].rounding else 0.0


def _that_is(cost: float, equal_cost: float) -> str:
    """A sentence on the size of the difference, after a space. No share can be taken of 0."""
    if not equal_cost:
        return ""
    if cost > 1.99 * equal_cost:
        return f" That is {cost / equal_cost:,.1f} times as much."
    direction = "less" if cost < equal_cost else "more"
    return f" That is {percent(abs(cost / equal_cost - 1))} {direction}."


def _proof(problem: Problem, result: Result) -> str:
    """What the status "optimal" proves, which is less where the user allowed a wide gap."""
    restrictions = {"grid": problem.step, "rules": problem.rules, "limits": problem.limits}
    rivals = "no other order or times" if result.free_order else "no other booking times"
    if names := [name for name, restriction in restrictions.items() if restriction]:
        rivals += f" within your {listed(names)}"
    if denoised(problem, result.objective - result.bound) <= 1e-5 * result.objective:
        return f"It is proven that {rivals} do better."
    most = math.ceil(1000 * result.gap) / 10
    return f"It is proven that {rivals} do more than {most:g}% better."


def _sample_count(problem: Problem) -> int:
    """How many samples there are, if the set holds nothing else and so has no worse case; or 0."""
    visits = problem.ambiguity
    if isinstance(visits, Wasserstein) and not visits.radius:
        return len(np.asarray(visits.samples))
    return 0


def _has_tight_window(problem: Problem) -> bool:
    """Whether over 10% of the drawn days have more no-shows in a row than the problem allows."""
    visits = sized(problem.ambiguity, problem.n)
    if visits.patterns.cap < problem.n:  # Under a cap, the days are drawn within both rules.
        return False
    return visits.patterns.window <= likely_no_show_run(visits.profile().show)


def _simulates_samples(problem: Problem) -> bool:
    samples = sized(problem.ambiguity, problem.n).past_days
    return samples is not None and len(samples) >= STEADY
