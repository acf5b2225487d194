"""Solves a problem with rooms: each search that suits it in turn, until one has a proof."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from scip_dras.engine.drafts import draft
from scip_dras.engine.linear.scip import OwnModel
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.orders.contest import DRAFT_GAP
from scip_dras.engine.orders.enumeration import MOST_ORDERS
from scip_dras.engine.orders.free import solve_free
from scip_dras.engine.orders.placement import MAX_BINARIES, Placement
from scip_dras.engine.orders.quantiles import Quantiles
from scip_dras.engine.rooms.columns import Generation
from scip_dras.engine.rooms.day import Day
from scip_dras.engine.rooms.packing import Packing, longest_first
from scip_dras.engine.rooms.partition import Column, partition
from scip_dras.engine.rooms.pricing import Pricer
from scip_dras.engine.solving import Settings
from scip_dras.engine.stopping import Stopped, until_stopped
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.model.orders import Order, arrangements, smallest_variance_first
from scip_dras.model.result import Status
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem

TRIES_BY_TABLE, TRIES_BY_DRAFT = 300_000, 4000


def solve_day(problem: RoomProblem, settings: Settings, monitor: Monitor) -> RoomsResult:
    if settings.method != "auto" or not abilities_of(settings.oracle).search:
        raise InputError("rooms are chosen by a method of their own; use method and oracle 'auto'")
    day, monitor.stats.method = Day(problem, settings, monitor), "search"
    day.enter(next(longest_first(day)))
    if not day.best:  # Only the order given is sure to respect `max_consecutive_no_shows`.
        day.enter(day.layout([(0, tuple(day.types.of))]))
    stopped = until_stopped(lambda: _search(day))
    if day.bound > day.value * (1 + 1e-5) + 100 * day.rounding:
        raise SolverError(
            f"the search of rooms ended without a proof: the bound {day.bound:.9g} is above the "
            f"value {day.value:.9g}"
        )
    day.report()
    monitor.stats.total_time = monitor.elapsed()
    status: Status = "optimal" if day.closed else stopped or "feasible"
    return RoomsResult(status, day.value, min(day.bound, day.value), day.best, monitor.stats)


def _search(day: Day) -> None:
    searches: list[tuple[str, Callable[[Day], None]]] = []
    quantiles = Quantiles.of(day.together, day.types)
    if quantiles:
        searches.append(("columns", partial(_by_columns, quantiles)))
    if quantiles and quantiles.exact:
        searches.append(("quantiles", partial(_by_placement, quantiles)))
    if _is_enumerable(day):
        searches.append(("enumeration", _by_enumeration))
    elif not (quantiles and quantiles.exact):
        searches.append(("search", _by_drafts))
    for name, search in searches:
        if day.closed:
            return
        day.monitor.stats.method = name
        day.monitor.deadline.check()
        search(day)


def _by_columns(quantiles: Quantiles, day: Day) -> None:
    pricer = Pricer(day, quantiles)
    best: Packing | Generation = (packing := Packing(day, pricer.arrange, TRIES_BY_TABLE))
    try:
        for layout in longest_first(day):
            packing.offer(layout)
        packing.improve()
        day.report(packing.value if quantiles.exact else math.inf)
        best = generation = Generation(day, pricer, packing, quantiles.exact)
        generation.run()
    finally:
        if best.value < math.inf:
            day.enter(best.layout)


def _by_placement(quantiles: Quantiles, day: Day) -> None:
    """For long sequences, of which there are too many to price."""
    rooms = [(room.horizon, room.opening_cost) for room in day.problem.rooms]
    if len(rooms) * day.together.n * len(day.types.members) > MAX_BINARIES:
        return
    starts = [
        quantiles.cost([day.types.of[a] for a in own.order[::-1]], horizon)[1]
        for own, (horizon, _) in zip(day.best, rooms, strict=True)
        if len(own.order)
    ]
    with OwnModel(day.gap / 4) as own:
        placement = Placement(own, quantiles, day.types.counts, rooms)
        for placed in placement.rounds(
            [float(np.median(starts))], lambda: day.cutoff(day.value), day.aside()
        ):
            if placed.value < day.value:
                day.enter([kinds[::-1] for kinds in placed.sequences])
            day.prove(placed.bound)


def _is_enumerable(day: Day) -> bool:
    stock, count = Counter(day.types.of), 0
    for length in range(1, day.together.n + 1):
        count += len(day.rooms) * len(
            list(itertools.islice(arrangements(stock, length), MOST_ORDERS + 1))
        )
        if count > MOST_ORDERS:
            return False
    return True


def _by_enumeration(day: Day) -> None:
    """Every sequence in every class of room, each only until it loses to its types' best."""
    stock, best = Counter(day.types.of), dict[tuple[int, Order], Column]()
    bounds: dict[tuple[int, Order], float] = {}
    for length, room_class in itertools.product(range(day.together.n), range(len(day.rooms))):
        opening = day.rooms[room_class].opening_cost
        for kinds in arrangements(stock, length + 1):
            key = room_class, tuple(sorted(kinds))
            if session := day.session(room_class, kinds):
                cutoff = best[key].cost if key in best else day.value
                found = draft(session, day.gap / 8, day.monitor.deadline, cutoff - opening)
                bounds[key] = min(bounds.get(key, math.inf), opening + found.bound)
                if key not in best or opening + found.value < cutoff:
                    best[key] = Column(room_class, kinds, opening + found.value)
        day.monitor.pulse()
    columns = [column._replace(cost=bounds[key]) for key, column in best.items()]
    chosen = partition(day, columns, day.cutoff(day.value))
    if chosen.layout:
        day.enter(chosen.layout)
    day.prove(chosen.bound)
    if chosen.stopped:
        raise Stopped(chosen.stopped)


def _by_drafts(day: Day) -> None:
    """Pack with each room's smallest variance first, and then choose each room's order."""
    rank = {day.types.of[a]: k for k, a in enumerate(smallest_variance_first(day.together)[0])}

    def arrange(room_class: int, bag: Order) -> tuple[float, Order]:
        kinds = tuple(sorted(bag, key=rank.__getitem__))
        session = day.session(room_class, kinds)
        day.monitor.pulse()
        value = draft(session, 10 * DRAFT_GAP, day.monitor.deadline).value if session else math.inf
        return day.rooms[room_class].opening_cost + value, kinds

    packing = Packing(day, arrange, TRIES_BY_DRAFT)
    try:
        packing.offer([tuple(day.types.of[a] for a in room.order) for room in day.best])
        for layout in itertools.islice(longest_first(day), 5):
            packing.offer(layout)
        packing.improve()
    finally:
        if packing.value < math.inf:
            day.enter(packing.layout)
    layout = [tuple(day.types.of[a] for a in room.order) for room in day.best]
    try:
        for r, kinds in enumerate(layout):
            if len(kinds) > 1 and (session := day.session(day.classes.of[r], kinds)):
                settings = replace(day.settings, gap=max(DRAFT_GAP, day.gap))
                found = solve_free(replace(session, order="free"), settings, day.aside())
                layout[r] = kinds if found.order is None else tuple(kinds[i] for i in found.order)
                day.monitor.deadline.check()
    finally:
        day.enter(layout)
