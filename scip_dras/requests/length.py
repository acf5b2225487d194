"""The shortest session for a problem from a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scip_dras.ambiguity.wasserstein import sample_average
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, setting
from scip_dras.inputs.records import plain
from scip_dras.model.orders import Types
from scip_dras.model.problem import Problem, of_slots
from scip_dras.model.result import Result
from scip_dras.model.session import Session
from scip_dras.planning.questions.goals import LeastCost, WithinWait
from scip_dras.planning.questions.length import Lengths
from scip_dras.planning.questions.question import USUAL_WAIT, Question
from scip_dras.planning.questions.trade_off import WAITING, TradeOff
from scip_dras.reductions.breaks import check_breaks
from scip_dras.reports import questions
from scip_dras.reports.report import Report, view_of
from scip_dras.reports.session import SessionView
from scip_dras.reports.summary import describe_costs
from scip_dras.requests.answer import Answer
from scip_dras.scheduling.scheduler import Scheduler, Solved
from scip_dras.simulation.days import days_of
from scip_dras.simulation.timetable import pauses_of

Reporter = Callable[[Result, Problem], Report]


def cheapest_length(
    session: Session, scheduler: Scheduler, overrun: float, report: Reporter
) -> tuple[Solved, Answer]:
    """The shortest session whose timetable with the least worst-case cost seldom overruns."""
    question = Question("length", True, overrun)
    lengths = Lengths(session, days_of(session.problem), LeastCost(question, scheduler))
    solved = lengths.exact(lengths.shortest(exact=True)).solved
    assert solved
    notes = []
    if solved.problem.horizon > 2 * (work := lengths.days.sum(axis=1).mean()):
        notes.append(
            f"the visits take only {work:.0f} minutes on average, but with costs the timetable "
            f"guards against the longest that they can be; give {setting('mean_wait')} in their "
            f"place, or {setting('horizon')}"
        )
    return solved, _answer(report(solved.result, solved.problem), session, question, notes)


def length_within_wait(
    session: Session,
    scheduler: Scheduler,
    overrun: float,
    mean_wait: float | None,
    report: Reporter,
) -> tuple[Solved, Answer]:
    """The shortest session that any timetable allows, on days drawn from the problem's figures."""
    from scip_dras.reductions import order as reordering

    if pauses_of(session.problem):
        raise InputError(
            f"{setting('mean_wait')} does not go with a problem's own pauses; give them as "
            f"{setting('break_')}"
        )
    question = Question("length", False, overrun, USUAL_WAIT if mean_wait is None else mean_wait)
    goal, days = WithinWait(question, scheduler), days_of(session.problem)
    problem, order = session.problem, list(range(session.problem.n))
    shortest = max((pause.end for pause in session.breaks), default=0)
    check_breaks(replace(problem, horizon=shortest), session.breaks)
    sampled = sample_average(days)
    drawn = session.changed(costs=WAITING, ambiguity=sampled)
    lengths = Lengths(reordering.apply(drawn, order), days, goal)
    length = lengths.shortest(exact=False)
    if problem.order == "free":
        # An order needs costs. Take those that balance waiting and overtime as a sketch does.
        sketch = lengths.rough(length)
        costs = TradeOff(sketch.timetable.session, days).costs_for(sketch.run.overtime.mean())
        few_days = replace(sampled, samples=days[: reordering.DAYS])
        weighed = drawn.changed(horizon=length, costs=costs, ambiguity=few_days, limits=())
        order = reordering.good_order(weighed.problem, Types.in_problem(problem))
        lengths = Lengths(reordering.apply(drawn, order), days[:, order], goal)
    solved = lengths.exact(lengths.shortest(exact=True, near=length)).solved
    assert solved
    result, solved_problem = solved.result, solved.problem
    if order != sorted(order) and result.allowances is not None:
        result = replace(result, order=np.array(order))
        solved_problem = of_slots(solved_problem, np.argsort(order).tolist())
    note = (
        f"without costs, the timetable is for {len(days):,} days drawn from the figures given, and "
        "not for their worst case"
    )
    return solved, _answer(report(result, solved_problem), session, question, [note])


def _answer(report: Report, session: Session, question: Question, notes: list[str]) -> Answer:
    """Complete a report with the length that was found, and the question that it answers."""
    view, problem = view_of(report), report.problem
    assert isinstance(problem, Problem) and isinstance(view, SessionView)
    view.compares_worst_cases &= question.by_cost
    view.user_limits = len(session.problem.limits)
    view.foreword = [f"{questions.how_long(problem.horizon, report.start).capitalize()}."]
    costs, has_limits = describe_costs(session.problem.costs), bool(session.problem.limits)
    view.afterword = [questions.stated(question, costs, has_limits, None)]
    if report.result.status == "optimal":
        view.method.append(
            ("Proven", questions.what_is_proven(question, not problem.costs.overtime))
        )
    details = {"horizon": problem.horizon, "question": plain(question)}
    return Answer(report, list(map(Worded, notes)), details)
