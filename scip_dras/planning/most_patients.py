"""A plan for the best number of slots, from a pattern that repeats."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import MAX_SLOTS, Floats, as_list
from scip_dras.model.clinic import Clinic
from scip_dras.model.costs import Costs
from scip_dras.model.problem import measures, of_slots
from scip_dras.model.rules import slot_rules
from scip_dras.model.session import Session
from scip_dras.planning.brief import Brief
from scip_dras.planning.history import checks
from scip_dras.planning.history.days import likely_days
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.past import Past
from scip_dras.planning.plan import Plan
from scip_dras.planning.planner import POOLED, Planner
from scip_dras.planning.questions.capacity import Capacity
from scip_dras.planning.settings import PlanSettings
from scip_dras.planning.solve_counter import SolveCounter
from scip_dras.reductions import order as reordering

_MANY_VISITS = 5_000_000


def filled(pattern: Planner) -> Plan:
    """The plan that repeats the slots of this planner's brief as often as is best."""
    brief, question = pattern.brief, pattern.question
    cheapest = question.by_cost and question.overrun is None and not brief.session.problem.limits
    _check_repeatable(brief.session, cheapest)
    capacity = _capacity(pattern)
    solved = capacity.attempts[n := capacity.best(_guess(brief), cheapest)].solved
    assert solved
    table = capacity.table(n) if solved.timetable else ()
    return _repeated(pattern, n).around(*capacity.sized(n), solved, capacity=table)


def more_that_fit(log: VisitLog, clinic: Clinic, settings: PlanSettings) -> int:
    """How many more patients than today `filled` would book, without making their plan."""
    past = Past(log, clinic, settings.turnover, settings.horizon, None)
    pattern = Planner(Brief(past, None, settings), SolveCounter(None))
    today = pattern.brief.history.n
    return _capacity(pattern).most_above(today) - today


def _capacity(pattern: Planner) -> Capacity:
    """The search among the numbers of slots that this pattern can be repeated to."""
    brief = pattern.brief
    most = min(2 * _guess(brief) + 6, MAX_SLOTS)
    scale = 3 if pattern.question.by_cost else 1
    longest, days = _repeated(pattern, most).fitted(POOLED, list(range(most)), scale)

    @cache
    def sized(n: int) -> tuple[Session, Floats]:
        """The session and the days of the first n slots, so that all numbers meet the same days."""
        return reordering.apply(longest, range(n)), np.array(days[:, :n])

    def many_days(n: int) -> Floats:
        rng = np.random.default_rng([brief.settings.seed, 3])
        count = _MANY_VISITS // (n + round(brief.past.clinic.walk_ins))
        return likely_days(_repeated(pattern, n).brief.history, False, rng, count)

    return Capacity(sized, many_days, most, pattern.goal)


def _check_repeatable(session: Session, cheapest: bool) -> None:
    """Refuse costs and rules that cannot be repeated for any number of slots."""
    problem, fill = session.problem, setting("fill", True)
    if cheapest and not np.any(problem.costs.idle):
        raise InputError(
            f"while {setting('idle')} costs nothing, the fewest bookings are the cheapest; raise "
            f"it, or give {setting('overrun')} or a limit"
        )
    if any(np.ptp(costs.idle) for _, costs in measures(problem)):
        raise InputError(f"{setting('idle')} by slot does not go with {fill}; give one rate")
    rules = problem.rules
    differ_by_slot = rules and any(isinstance(rule, tuple) for rule in slot_rules(rules).values())
    if differ_by_slot or (rules and rules.no_shorter):
        raise InputError(f"rules for single slots do not go with {fill}; give one value for all")


def _guess(brief: Brief) -> int:
    """How many bookings fill the session on average."""
    history, session = brief.history, brief.session
    work = np.mean([times.mean() * show for times, show in history.pools(history.everything)])
    room = session.clinic.servers * (session.problem.horizon - session.paused)
    guess = max(round(min(room / max(work, 1e-9), MAX_SLOTS + 1)), 1)
    if not brief.past.log.unit_stated and (guess >= MAX_SLOTS or work > 10 * room):
        checks.check_unit(np.resize(brief.means, 12), room)
    if guess >= MAX_SLOTS:
        raise InputError(
            f"over {MAX_SLOTS} visits would fit; check {setting('unit')} and {setting('horizon')}"
        )
    return guess


def _repeated(pattern: Planner, n: int) -> Planner:
    """The planner of the pattern's first n slots, with its costs and show rates repeated too."""
    brief, settings = pattern.brief, pattern.brief.settings
    problem, turns = brief.session.problem, (np.arange(n) % brief.history.n).tolist()
    limits = [replace(limit, costs=_with_one_idle(limit.costs)) for limit in problem.limits]
    longer = of_slots(replace(problem, costs=_with_one_idle(problem.costs), limits=limits), turns)
    show, costs = settings.show, longer.costs if settings.costs else None
    if not isinstance(show, Mapping) and (rates := as_list(show)):
        show = [rates[k] for k in turns]
    settings = replace(settings, costs=costs, limits=longer.limits, show=show)
    planner = Planner(Brief(brief.past, longer.names or n, settings), pattern.counter)
    planner.notes = pattern.notes
    return planner


def _with_one_idle(costs: Costs) -> Costs:
    return replace(costs, idle=float(np.ravel(costs.idle)[0]))
