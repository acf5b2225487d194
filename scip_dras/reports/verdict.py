"""Whether a plan is worth using."""

from __future__ import annotations

from collections.abc import Iterator

from scip_dras.planning.baselines import EQUAL, TODAY
from scip_dras.planning.outcome import Plan
from scip_dras.reports.wording import figure, percent


def _rival(plan: Plan) -> tuple[str, float, bool]:
    """The one timetable that the verdict is about, its score, and whether the plan beats it."""
    if plan.today:
        return TODAY, plan.today.score, bool(plan.beats_today)
    return EQUAL, plan.equal.score, plan.beats_equal_slots


def sentences(plan: Plan) -> Iterator[str]:
    rival, score, wins = _rival(plan)
    if wins:
        yield (
            f"Weighing waiting, idling and overtime together, it does "
            f"{percent(1 - plan.chosen.score / score)} better than {rival} on visits that were "
            "held back to test it."
        )
    else:
        yield (
            f"On visits that were held back to test it, it does no better than {rival}, so there "
            "is no reason to switch."
        )
    if plan.fixed_order and plan.free_order:
        kept_order = plan.chosen is plan.fixed_order
        yield _order_sentence(plan.free_order.score, plan.fixed_order.score, kept_order)
    if plan.today and not plan.beats_equal_slots and plan.equal.score < plan.today.score:
        yield "Equal slots did at least as well in that test as either, and are simpler."


def _order_sentence(free: float, fixed: float, kept: bool) -> str:
    if not fixed or abs(change := free / fixed - 1) < 1e-4:
        return "Choosing the order gained nothing in that test."
    why = ", so" if change > 0 else ", but could not meet the limits, so"
    return (
        f"Choosing the order did {percent(abs(change))} {'better' if change < 0 else 'worse'} in "
        "that test than the best times for the order given"
        + (f"{why} the order given is kept." if kept else ".")
    )


def facts(plan: Plan) -> list[tuple[str, str]]:
    """What `plan` chose, and whether that is worth using."""
    chosen, equal = plan.chosen, plan.equal
    held_out = (
        f"mean cost {figure(chosen.mean)} against {figure(equal.mean)} for equal slots; "
        f"95th percentile {figure(chosen.p95)} against {figure(equal.p95)}"
    )
    if plan.problem.risk.tail < 1:
        score = f"{plan.problem.risk} {figure(chosen.score)} against {figure(equal.score)}"
        held_out = f"{score}; {held_out}"
    if plan.today:
        held_out += f"; today's timetable has a mean cost of {figure(plan.today.mean)}"
    rival, _, wins = _rival(plan)
    advice = f"the chosen set beats {rival} on visits that it was not fitted to"
    if not wins:
        advice = f"nothing beats {rival} on this log, so there is no reason to switch"
    elif plan.problem.limits:
        advice += " (judged without limits)"
    lines = [("Chosen set", chosen.name), ("Cross-validation", held_out)]
    if plan.fixed_order and plan.free_order:
        scores = figure(plan.free_order.score), figure(plan.fixed_order.score)
        text = "held-out {} {} with a chosen order, against {} with the order given"
        lines.append(("Order", text.format(plan.problem.risk, *scores)))
    return [*lines, ("Verdict", advice)]
