"""Chooses how many patients come before each break."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np

from scip_dras.ambiguity import sized
from scip_dras.certify.bounds import workload_bound
from scip_dras.engine.allowed import has_schedule, nearby
from scip_dras.engine.drafts import Draft, draft
from scip_dras.engine.infeasibility import rule_conflict
from scip_dras.engine.solving import SMALLEST_GAP
from scip_dras.engine.stopping import Deadline, Stopped, deadline_in_force, until_stopped
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, marked
from scip_dras.inputs.values import Floats
from scip_dras.model.allowed import Allowed
from scip_dras.model.breaks import Break
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem, without_limits
from scip_dras.model.result import Result
from scip_dras.model.risks import tail_mean
from scip_dras.model.rules import Rules, rule_in_words
from scip_dras.model.units import units_of
from scip_dras.reductions.breaks import PlacedBreaks, apply, check_breaks

Places: TypeAlias = tuple[int, ...]
"""How many patients come before each break."""

MOST_PLACEMENTS = 100_000
DRAFT_GAP = 1e-3


def draft_with_breaks(
    problem: Problem,
    breaks: Sequence[Break],
    gap: float,
    deadline: Deadline | None = None,
    near: Sequence[int] | None = None,
) -> tuple[Places, Problem, Floats | None]:
    """Good places near the given ones, their problem, and a timetable that ignores its limits.

    The timetable is the best so far if the deadline passes, and None only if no place was found
    that keeps the rules.
    """
    placements = Placements(problem, breaks, deadline)
    places, allowances = placements.descend(gap, near)
    return places, placements.problem_at(places), allowances


def solve_with_breaks(
    problem: Problem,
    breaks: Sequence[Break],
    solve_one: Callable[[Problem], Result],
    *,
    gap: float = 1e-6,
    deadline: Deadline | None = None,
    near: Sequence[int] | None = None,
    all_places: bool = True,
) -> tuple[Places, Problem, Result]:
    """The best places, their problem and its result, whose status and bound hold for all places.

    `gap` is that of `solve_one`. The search ends early at the deadline, or once a solve does.
    Without `all_places`, it ends at the first good ones, with a result that is only "feasible".
    """
    placements = Placements(problem, breaks, deadline)
    if not breaks:
        return (), problem, solve_one(problem)
    with placements.deadline.catching_ctrl_c():
        first, _ = placements.descend(DRAFT_GAP, near)
    best, result = first, solve_one(placements.problem_at(first))
    if not all_places and result.status == "optimal":
        return best, placements.problem_at(best), replace(result, status="feasible", bound=0.0)
    stopped = result.status if result.status in ("time_limit", "interrupted") else None
    bounds, rounding = {first: result.bound}, units_of(problem)[0].rounding

    def try_other_places() -> None:
        """Solve each other placement, unless a bound shows that it cannot do better."""
        nonlocal best, result, stopped
        for places in placements.around(first)[1:]:
            cutoff = result.objective * (1 - max(gap, SMALLEST_GAP)) - rounding
            bounds[places] = placements.bound(places, cutoff)
            if bounds[places] < cutoff:
                rival = solve_one(placements.problem_at(places))
                bounds[places] = max(bounds[places], rival.bound)
                if rival.objective < result.objective:
                    best, result = places, rival
                if rival.status in ("time_limit", "interrupted"):
                    stopped = rival.status
                    return

    if not stopped:
        stopped = until_stopped(try_other_places) or stopped
    if stopped:
        bound = min(*bounds.values(), workload_bound(placements.problem_at(best)))
        message = "; ".join(
            filter(None, [result.message, "other places of the breaks may do better"])
        )
        result = replace(result, status=stopped, bound=bound, message=message)
        if result.allowances is None:
            limits = tuple(replace(limit, least=None) for limit in result.limits)
            result = replace(result, limits=limits, conflict=(), closest=None, certificate=None)
    elif result.status == "infeasible":
        result = replace(result, message=Worded(_why_infeasible(problem, breaks, result)))
    else:
        result = replace(result, bound=min(result.bound, *bounds.values()))
    return best, placements.problem_at(best), result


def _why_infeasible(problem: Problem, breaks: Sequence[Break], result: Result) -> str:
    """Say why no place of the breaks works.

    It names the user's own rules, and not the windows that stand for the breaks.
    """
    if conflict := rule_conflict(problem):
        return marked(conflict.message)
    lead = f"no place for {' and '.join(pause.in_words for pause in breaks)}"
    if result.conflict:
        return f"{lead} works; in the nearest, {result.message}"
    rules, names = problem.rules or Rules(), ("earliest", "latest", "most_at_once", "same_length")
    in_force = [name for name in names if getattr(rules, name) != getattr(Rules(), name)]
    if not in_force:
        return f"{lead} leaves time for the bookings"
    return f"{lead} keeps {' and '.join(rule_in_words(rules, name) for name in in_force)}"


class Placements:
    """Every way to place the breaks among the slots, with each one's problem and lower bound."""

    def __init__(
        self,
        problem: Problem,
        breaks: Sequence[Break],
        deadline: Deadline | None = None,
    ) -> None:
        check_breaks(problem, breaks)
        self.problem, self.breaks, self.deadline = problem, breaks, deadline or Deadline()
        n, count = problem.n, len(breaks)
        if (total := math.comb(n + count, count)) > MOST_PLACEMENTS:
            raise InputError(
                f"{count} breaks can be placed among {n} slots in {total} ways, past the limit of "
                f"{MOST_PLACEMENTS}; split the session at a break"
            )
        ranks = np.argsort(np.argsort([pause.start for pause in breaks]))
        rising = list(combinations_with_replacement(range(n + 1), count))
        self._all = np.array(rising, dtype=np.int64).reshape(total, count)[:, ranks]
        self._visits = sized(problem.ambiguity, n)
        typical = self._visits.profile()
        self._work = typical.show * typical.mean
        self._problems: dict[Places, Problem] = {}
        self._bounds: dict[Places, float] = {}

    def around(self, places: Sequence[int]) -> list[Places]:
        """All placements, nearest first."""
        order = np.argsort(np.abs(self._all - places).sum(axis=1), kind="stable")
        return list(map(tuple, self._all[order].tolist()))

    @cached_property
    def proportional(self) -> Places:
        """The places that share the work out as the breaks share out the time."""
        work = self._work if self._work.any() else np.ones(len(self._work))
        done, breaks = np.append(0, np.cumsum(work)) / work.sum(), self.breaks
        open_time = self.problem.horizon - sum(pause.length for pause in breaks) or 1.0
        before = [
            pause.start - sum(other.length for other in breaks if other.start < pause.start)
            for pause in breaks
        ]
        return tuple(int(np.abs(done - time / open_time).argmin()) for time in before)

    def first_feasible(self, placements: Iterable[Places]) -> Places | None:
        """The first of these placements that can keep the rules.

        Raises `Stopped` once the deadline's grace is over.
        """
        for places in placements:
            if has_schedule(self._allowed(places)):
                return places
            deadline_in_force().check()
        return None

    def problem_at(self, places: Places) -> Problem:
        if places not in self._problems:
            self._problems[places] = apply(self.problem, self.breaks, places)
        return self._problems[places]

    def descend(self, gap: float, near: Sequence[int] | None) -> tuple[Places, Floats | None]:
        """From the nearest placement that keeps the rules, move a break while that helps."""
        if near is not None and len(near) != len(self.breaks):
            raise InputError("near needs one place for each break")
        around = self.around(self.proportional if near is None else near)
        places = None
        with suppress(Stopped):
            places = self.first_feasible(around)
        if places is None:
            return around[0], None
        best, best_draft = places, Draft(0.0)

        def improve(places: Places) -> bool:
            """Draft these places, and keep them if they beat the best so far."""
            nonlocal best, best_draft
            cutoff = best_draft.value * (1 - gap)
            self._bounds[places] = self.queue_bound(places, cutoff) if self.breaks else 0.0
            if self._bounds[places] >= cutoff:
                return False
            drafted = draft(without_limits(self.problem_at(places)), gap, self.deadline, cutoff)
            self._bounds[places] = drafted.bound
            if better := drafted.value < cutoff:
                best, best_draft = places, drafted
            return better

        with suppress(Stopped):
            moved = improve(best)
            while moved:
                untried = (other for other in self._neighbours(best) if other not in self._bounds)
                moved = any(map(improve, untried))

        if best_draft.allowances is not None:
            return best, best_draft.allowances
        allowed = self._allowed(best)
        return best, nearby(allowed, allowed.even)[0]

    def bound(self, places: Places, cutoff: float) -> float:
        """A lower bound for these places, by the cheapest means that reaches `cutoff`."""
        if (bound := self._bounds.get(places, 0.0)) >= cutoff:
            return bound
        self.deadline.check()
        if (bound := max(bound, self.queue_bound(places, cutoff))) >= cutoff:
            return bound
        if not has_schedule(self._allowed(places)):
            return math.inf
        drafted = draft(self.problem_at(places), DRAFT_GAP, self.deadline, cutoff, eased=True)
        return max(bound, drafted.bound)

    def _neighbours(self, places: Places) -> Iterator[Places]:
        """For each break and direction, the next place that keeps the rules."""
        for k in range(len(places)):
            line = self._all[(np.delete(self._all - places, k, axis=1) == 0).all(axis=1)]
            line = line[np.argsort(line[:, k])]
            for side in (line[line[:, k] > places[k]], line[line[:, k] < places[k]][::-1]):
                if neighbour := self.first_feasible(map(tuple, side.tolist())):
                    yield neighbour

    def _allowed(self, places: Places) -> Allowed:
        """The schedules that these places allow, without the work of building their problem."""
        problem = self.problem
        rules, names = problem.rules or Rules(), problem.names
        if self.breaks:
            placed = PlacedBreaks(problem, self.breaks, places)
            rules, names = placed.rules(), placed.names()
        return Allowed.of(rules, names, problem.n + len(places), problem.horizon, problem.step)

    def queue_bound(self, places: Places, cutoff: float = math.inf) -> float:
        """A quick lower bound for these places, from the queue alone.

        It is the cost if visits start as if booked at their earliest, but wait from their latest.
        The mean day gives a bound, as cost is convex. If that is below `cutoff`, the set's own
        samples give a better one.
        """
        problem, placed = self.problem, PlacedBreaks(self.problem, self.breaks, places)
        if (allowed := self._allowed(places)).squeezed is not None:
            return math.inf
        days, rates = self._visits.past_days, rates_of(problem.costs, problem.n)
        bound = self._queue_cost(placed, allowed, self._work[None], rates.wait)
        if days is None or bound >= cutoff:
            return bound
        return self._queue_cost(placed, allowed, days, rates.wait + rates.patient_wait * (days > 0))

    def _queue_cost(
        self, placed: PlacedBreaks, allowed: Allowed, days: Floats, waiting: Floats
    ) -> float:
        """The bound of `queue_bound` over these days, at these costs of waiting."""
        problem, rates = self.problem, rates_of(self.problem.costs, placed.n)
        work = np.insert(days, placed.places, placed.lengths, axis=1)
        before = np.cumsum(work, axis=1) - work
        starts = before + np.maximum.accumulate(allowed.earliest - before, axis=1)
        waits = np.delete(np.maximum(starts - allowed.latest, 0), placed.pauses, axis=1)
        end = np.maximum(starts[:, -1] + work[:, -1], problem.horizon)
        costs = (waiting * waits).sum(axis=1) + rates.overtime * (end - problem.horizon)
        costs += rates.idle.min() * (end - work.sum(axis=1))
        return float(tail_mean(costs, np.full(len(costs), 1 / len(costs)), problem.risk.tail))
