"""Whether a plan is worth using, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

from scip_dras.inputs.values import counted
from scip_dras.planning.evidence.gains import Estimate, Gain
from scip_dras.planning.evidence.verdict import Reason
from scip_dras.planning.plan import GIVEN_ORDER, Plan
from scip_dras.planning.rivals.baselines import TODAY
from scip_dras.reports import questions
from scip_dras.reports.wording import figure, percent

_WITH_A_GAIN = Reason.BETTER, Reason.WORSE, Reason.SLIGHT, Reason.NOISE


def headline(plan: Plan, start: float) -> str:
    """The verdict in one sentence, after the session's size if that was the question."""
    parts = [_verdict(plan)]
    if plan.capacity:
        parts.insert(0, questions.how_many(plan.capacity, len(plan.order)))
    elif plan.question.asks == "length":
        parts.insert(0, questions.how_long(plan.problem.horizon, start))
    said = "; ".join(parts)
    return f"{said[0].upper()}{said[1:]}."


def quotes_a_gain(plan: Plan) -> bool:
    """Whether the headline gives minutes gained or lost against the rival."""
    if plan.grounds.reason not in _WITH_A_GAIN:
        return False
    gain = plan.gains[plan.grounds.rival]
    return bool(in_minutes(gain.waiting, gain.overtime))


def _verdict(plan: Plan) -> str:
    """What to do and why, with the gain if there is one to quote."""
    reason, rival, today = plan.grounds
    stay = "keep today's timetable" if rival == TODAY else "use equal slots"
    cheaper = ", which clearly costs less" if plan.question.by_cost else ""
    said = {
        Reason.BETTER: f"switch to this timetable{cheaper}",
        Reason.WORSE: f"{stay}, as the timetable below {'costs more' if cheaper else 'does worse'}",
        Reason.SLIGHT: f"{stay}, as there is no reason to switch for so little",
        Reason.NOISE: f"the log cannot tell whether this timetable beats {rival}, so there is no "
        "reason to switch yet",
        Reason.FEW_SESSIONS: "the log has too few sessions to tell whether this timetable beats "
        f"{rival}, so there is no reason to switch yet",
        Reason.TODAYS_OWN: f"{stay}: it is the one below, and no better one was found, so there is "
        "no reason to switch",
        Reason.MORE_PATIENTS: f"switch to this timetable, as today's books only {today}",
        Reason.FEWER_PATIENTS: f"today's timetable books {today}, so there is no room for more",
        Reason.OTHER_SIZE: f"today's timetable books {counted(today or 0, 'patient')}, so the log "
        "cannot tell whether this one is better",
        Reason.NO_TEMPLATE: "no gain is claimed, since each past list was booked to fit its own "
        "cases and the log has no template to compare with",
        Reason.BOOKS_GAP: "no gain is claimed, since this timetable books patients at a time that "
        "today's keeps free",
        Reason.MISMATCH: "no gain is claimed, since the model does not match the log",
        Reason.NO_TIMETABLE: "there is no evidence for this timetable",
    }[reason]
    if not quotes_a_gain(plan):
        return said
    gain, source = plan.gains[rival], "on days made from the log"
    if plan.backtest:
        source = f"on {counted(gain.sessions, 'past session')}"
    compared = {
        Reason.BETTER: f", compared with {rival}",
        Reason.SLIGHT: " with the timetable below",
    }
    changes = in_minutes(gain.waiting, gain.overtime)
    return f"{said}: {source}{compared.get(reason, '')}, {changes}"


def in_minutes(waiting: Estimate, overtime: Estimate) -> str:
    """The change in waiting and in overtime, each with its interval, unless it rounds to 0."""
    forms = "patients wait {} ({})", "a session has {} overtime ({})"
    return ", and ".join(
        form.format(*_change(saving))
        for form, saving in zip(forms, (waiting, overtime), strict=True)
        if any(round(value, 1) for value in saving)
    )


def _change(saving: Estimate) -> tuple[str, str]:
    """A saving in words, such as "3.1 minutes less" and "95% interval 1.9 to 4.0"."""
    sign = -1 if round(saving.mean, 1) < 0 else 1
    low, high = sorted(round(sign * end, 1) + 0.0 for end in saving[1:])  # Adding 0 mends a -0.
    interval = f"95% interval {low} to {high}" if low < high else "the same in every session"
    return f"{abs(saving.mean):.1f} minutes {'less' if sign > 0 else 'more'}", interval


def _in_cost(gain: Gain) -> str:
    """The change in weighted cost as a share of the rival's, with its interval."""
    mean, low, high = gain.cost

    def share(saving: float) -> str:
        if gain.rival_cost < 1e-9:
            return figure(abs(saving))
        size = abs(saving) / gain.rival_cost
        return percent(size) if size < 0.995 else f"{size:.0%}"

    clearly_worse = high < -1e-6 * gain.rival_cost - 1e-9
    if gain.clear or clearly_worse:
        least, most = map(share, sorted((low, high), key=abs))
        direction = "better" if gain.clear else "worse"
        return f"{share(mean)} {direction} (95% interval {least} to {most})"
    return f"no clear difference (95% interval {share(low)} worse to {share(high)} better)"


def remarks(plan: Plan) -> Iterator[str]:
    """What else bears on the choice of a timetable."""
    if GIVEN_ORDER in plan.gains:
        yield _about_the_order(plan)
    if plan.question.by_cost and plan.beats_today and not plan.beats_equal_slots:
        yield "The log shows no clear gain over equal slots, which are simpler."


def _about_the_order(plan: Plan) -> str:
    """Whether a chosen order beats the order given, and which of the two the plan keeps."""
    assert plan.free_order and plan.fixed_order
    gain = plan.gains[GIVEN_ORDER]
    said = "The log shows no clear difference between a chosen order and the order given."
    if gain.cost.low == -math.inf:
        said = "The log has too few sessions to tell whether another order does better."
    elif gain.clear and plan.verdict != "unchecked":
        said = "A chosen order does clearly better than the order given."
    if plan.chosen is not plan.fixed_order:
        return said
    if plan.free_order.score < plan.fixed_order.score:
        return f"{said} It could not meet the limits, so the order given is kept."
    return f"{said} So the order given is kept."


def facts(plan: Plan) -> Iterator[tuple[str, str]]:
    """The facts under "Method": the set that was chosen, and how it did on held-out visits."""
    chosen, equal, rival = plan.chosen, plan.equal, plan.grounds.rival
    yield "Chosen set", chosen.name
    if plan.question.by_cost:
        held_out = (
            f"mean cost {figure(chosen.mean)} against {figure(equal.mean)} for equal slots; "
            f"95th percentile {figure(chosen.p95)} against {figure(equal.p95)}"
        )
        if plan.problem.risk.tail < 1:
            score = f"{plan.problem.risk} {figure(chosen.score)} against {figure(equal.score)}"
            held_out = f"{score}; {held_out}"
        yield "Cross-validation", held_out + (" (without limits)" if plan.problem.limits else "")
        if quotes_a_gain(plan):
            yield "Weighted cost", f"compared with {rival}, {_in_cost(plan.gains[rival])}"
    gain = plan.gains.get(GIVEN_ORDER)
    if gain and gain.cost.low > -math.inf and plan.verdict != "unchecked":
        parts = [
            in_minutes(gain.waiting, gain.overtime),
            _in_cost(gain) if plan.question.by_cost else "",
        ]
        if any(parts):
            yield "A chosen order", "on held-out visits, " + "; ".join(filter(None, parts))
    yield "Verdict", plan.verdict
