"""A plan for the best number of slots, from a pattern that repeats."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import MAX_SLOTS, Floats, as_list
from scip_dras.model.problem import of_slots
from scip_dras.model.template import slot_rules
from scip_dras.planning import checks
from scip_dras.planning.capacity import Capacity
from scip_dras.planning.days import likely_days
from scip_dras.planning.history import Slots
from scip_dras.planning.log import VisitLog
from scip_dras.planning.outcome import Plan
from scip_dras.planning.planner import POOLED, Planner
from scip_dras.planning.settings import PlanSettings

_MANY_VISITS = 5_000_000


def filled(
    log: VisitLog,
    slots: Slots,
    settings: PlanSettings,
    progress: Callable[[int, int], object] | None,
) -> Plan:
    pattern = Planner(log, slots, settings, progress)
    problem, history, scheduler = pattern.problem, pattern.history, pattern.scheduler
    by_cost = settings.overrun is None and not problem.limits
    if by_cost and not np.any(problem.costs.idle):
        raise InputError(
            f"while {setting('idle')} costs nothing, the fewest bookings are the cheapest; raise "
            f"it, or give {setting('overrun')} or a limit"
        )
    if problem.rules and any(isinstance(v, tuple) for v in slot_rules(problem.rules).values()):
        raise InputError(
            f"rules for single slots do not go with {setting('fill', True)}; give one value for all"
        )
    work = np.mean([times.mean() * show for times, show in history.pools(history.everything)])
    room = scheduler.clinic.servers * (problem.horizon - sum(b.length for b in scheduler.breaks))
    guess = max(round(min(room / max(work, 1e-9), MAX_SLOTS + 1)), 1)
    if not log.unit_stated and (guess >= MAX_SLOTS or work > 10 * room):
        checks.check_unit(np.resize(pattern.means, 12), room)
    if guess >= MAX_SLOTS:
        raise InputError(
            f"over {MAX_SLOTS} visits would fit; check {setting('unit')} and {setting('horizon')}"
        )

    def repeated(n: int) -> Planner:
        turns = np.arange(n) % history.n
        longer, show = of_slots(problem, turns.tolist()), settings.show
        if not isinstance(show, Mapping) and (rates := as_list(show)):
            show = [rates[k] for k in turns]
        own = replace(settings, costs=longer.costs, limits=longer.limits, show=show, overrun=None)
        planner = Planner(log, longer.names or n, own, progress)
        planner.counter = pattern.counter
        return planner

    def many_days(n: int) -> Floats:
        rng = np.random.default_rng([settings.seed, 3])
        count = _MANY_VISITS // (n + round(scheduler.clinic.walk_ins))
        return likely_days(repeated(n).history, False, rng, count)

    most = min(2 * guess + 6, MAX_SLOTS)
    lengths = repeated(most).fitted(POOLED, list(range(most)), scale=3)
    capacity = Capacity(
        lengths.problem,
        lengths.days,
        many_days,
        scheduler,
        settings.overrun,
        pattern.counter.advance,
    )
    n = capacity.best(guess)
    made = repeated(n).around(capacity.solved(n), np.array(capacity.days[:, :n]))
    return made if made.result.allowances is None else replace(made, capacity=capacity.table(n))
