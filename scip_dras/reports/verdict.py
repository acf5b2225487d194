"""Whether a plan is worth using."""

from __future__ import annotations

import math
from collections.abc import Iterator

from scip_dras.planning.baselines import EQUAL, TODAY
from scip_dras.planning.gains import Estimate, Gain
from scip_dras.planning.outcome import GIVEN_ORDER, Plan
from scip_dras.reports.wording import figure, percent


def _rival(plan: Plan) -> str:
    """The one timetable that the verdict is about."""
    return TODAY if TODAY in plan.gains else EQUAL


def sentences(plan: Plan) -> Iterator[str]:
    if not plan.gains:
        return
    gain = plan.gains[rival := _rival(plan)]
    test = "On visits that were held back to test it"
    if plan.backtest:
        test = f"On {gain.sessions} past sessions, each retimed by a plan made without it"
    if plan.void:
        yield "No gain is claimed, since the model does not match the log."
    elif gain.cost.low == -math.inf:
        yield (
            f"The log has too few sessions to tell whether it does better than {rival}, so there "
            "is no reason to switch yet."
        )
    else:
        ending = "" if gain.clear else ", so there is no reason to switch"
        yield f"{test}, {_in_minutes(gain, rival)}. {_in_cost(gain, 'it')}{ending}."
    if GIVEN_ORDER in plan.gains:
        yield _about_the_order(plan, plan.gains[GIVEN_ORDER])
    if plan.beats_today and not plan.beats_equal_slots:
        yield "The log shows no clear gain over equal slots, which are simpler."


def _in_minutes(gain: Gain, rival: str) -> str:
    (waiting, about), (overtime, around) = map(_change, (gain.waiting, gain.overtime))
    return (
        f"patients wait {waiting} than with {rival} (95% interval {about}), and a session has "
        f"{overtime} overtime ({around})"
    )


def _change(saving: Estimate) -> tuple[str, str]:
    sign = -1 if round(saving.mean, 1) < 0 else 1
    low, high = sorted(round(sign * end, 1) + 0.0 for end in saving[1:])
    return f"{abs(saving.mean):.1f} minutes {'less' if sign > 0 else 'more'}", f"{low} to {high}"


def _in_cost(gain: Gain, subject: str) -> str:
    lead, (mean, low, high) = "Weighing waiting, idling and overtime together", gain.cost

    def share(saving: float) -> str:
        if gain.rival_cost < 1e-9:
            return figure(abs(saving))
        return percent(size) if (size := abs(saving) / gain.rival_cost) < 0.995 else f"{size:.0%}"

    if gain.clear or high < -1e-6 * gain.rival_cost - 1e-9:
        least, most = map(share, sorted((low, high), key=abs))
        way = "better" if gain.clear else "worse"
        return f"{lead}, {subject} does {share(mean)} {way} ({least} to {most})"
    return f"{lead}, the log shows no clear difference ({share(low)} worse to {share(high)} better)"


def _about_the_order(plan: Plan, gain: Gain) -> str:
    assert plan.free_order and plan.fixed_order
    if gain.cost.low == -math.inf:
        said = "The log has too few sessions to tell whether another order does better."
    else:
        said = (
            f"With a chosen order, {_in_minutes(gain, GIVEN_ORDER)}. "
            f"{_in_cost(gain, 'choosing the order')}."
        )
    if plan.chosen is not plan.fixed_order:
        return said
    if plan.free_order.score < plan.fixed_order.score:
        return f"{said} It could not meet the limits, so the order given is kept."
    return f"{said} So the order given is kept."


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
    if plan.today and plan.one_template:
        held_out += f"; today's timetable has a mean cost of {figure(plan.today.mean)}"
    rival = _rival(plan)
    advice = f"the chosen set beats {rival} on visits that it was not fitted to"
    if plan.void:
        advice = "none, since the model does not match the log"
    elif not (plan.beats_today if rival == TODAY else plan.beats_equal_slots):
        advice = f"nothing beats {rival} clearly on this log, so there is no reason to switch"
    elif plan.problem.limits:
        advice += " (judged without limits)"
    lines = [("Chosen set", chosen.name), ("Cross-validation", held_out)]
    if plan.fixed_order and plan.free_order:
        scores = figure(plan.free_order.score), figure(plan.fixed_order.score)
        text = "held-out {} {} with a chosen order, against {} with the order given"
        lines.append(("Order", text.format(plan.problem.risk, *scores)))
    return [*lines, ("Verdict", advice)]
