"""Solves a problem with rooms: each search that suits it in turn, until one has a proof."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from scip_dras.compiled import clock
from scip_dras.engine.drafts import draft
from scip_dras.engine.linear.scip import ManagedModel
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.newsvendors import Newsvendors
from scip_dras.engine.oracles.query import abilities_of
from scip_dras.engine.orders.admissible import admissible_order
from scip_dras.engine.orders.placement import MAX_BINARIES, Placement
from scip_dras.engine.orders.search import DRAFT_GAP
from scip_dras.engine.orders.solving import solve_free
from scip_dras.engine.rooms.column_generation import ColumnGeneration
from scip_dras.engine.rooms.packing import Packing, longest_first
from scip_dras.engine.rooms.partition import FilledRoom, partition
from scip_dras.engine.rooms.pricing import Pricer
from scip_dras.engine.rooms.search import RoomSearch
from scip_dras.engine.solving import Settings
from scip_dras.engine.stopping import Stopped, until_stopped
from scip_dras.inputs.errors import InputError
from scip_dras.model.orders import Order, arrangements, smallest_variance_first
from scip_dras.model.result import Status
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.rooms import RoomProblem

TRIES_BY_TABLE, TRIES_BY_DRAFT = 300_000, 4000
MOST_SEQUENCES = 5040

HEAD_START, BINARIES_PER_SECOND = 0.2, 2000
"""The columns run alone for so many seconds, and for longer if the placement MILP is large."""


class _Closed(Exception):
    """Unwinds a search whose rival has found the proof."""


def solve_day(problem: RoomProblem, settings: Settings, monitor: Monitor) -> RoomsResult:
    """The best day that the searches find, with a bound on all days."""
    if settings.method != "auto" or not abilities_of(settings.oracle).search:
        raise InputError("rooms are chosen by a method of their own; use method and oracle 'auto'")
    search, monitor.stats.method = RoomSearch(problem, settings, monitor), "search"
    if len(problem.rooms) == 1:
        return _in_one_room(search)
    _start(search)
    stopped = until_stopped(lambda: _search(search))
    if search.best is None:
        raise _inadmissible()
    bound, monitor.stats.total_time = search.final_bound("rooms"), monitor.elapsed()
    status: Status = "optimal" if search.closed else stopped or "feasible"
    return RoomsResult(status, search.value, bound, search.best, monitor.stats)


def _in_one_room(search: RoomSearch) -> RoomsResult:
    """Solve a day with only one room, which is a problem with a free order."""
    monitor, opening = search.monitor, search.rooms[0].opening_cost
    with_opening = Monitor(
        monitor.deadline,
        lambda point: monitor.report(opening + point.bound, opening + point.objective),
    )
    result = solve_free(search.together, search.settings, with_opening)
    if result.order is None:
        raise _inadmissible()
    search.enter([tuple(search.types.of[a] for a in result.order)])
    stats = replace(result.stats, history=monitor.stats.history, total_time=monitor.elapsed())
    assert search.best is not None
    bound = min(opening + result.bound, search.value)
    return RoomsResult(result.status, search.value, bound, search.best, stats)


def _start(search: RoomSearch) -> None:
    """Enter a first day, whatever the clock says."""
    for allocation in longest_first(search):
        if not search.best:
            search.enter(allocation)
    monitor = search.aside(search.patient)
    if not search.best and (order := admissible_order(search.together, search.types, monitor)):
        search.enter(search.allocation([(0, tuple(search.types.of[a] for a in order))]))


def _inadmissible() -> InputError:
    """The error for a day that no search could fill under the rule on no-shows."""
    return InputError(
        "no way was found to fill the rooms that keeps to max_consecutive_no_shows; raise it, or "
        "the show rates"
    )


def _search(search: RoomSearch) -> None:
    """Run the searches that suit the problem, in turn, until the bounds meet."""
    steps: list[tuple[str, Callable[[RoomSearch], None]]] = []
    newsvendors = Newsvendors.of(search.together, search.types)
    exact = newsvendors is not None and newsvendors.exact
    if newsvendors and search.best:
        steps.append(("columns", partial(_by_closed_form if exact else _by_columns, newsvendors)))
    if _is_enumerable(search):
        steps.append(("enumeration", _by_enumeration))
    elif not exact:
        steps.append(("search", _by_drafts))
    for name, step in steps:
        if search.closed:
            return
        search.monitor.stats.method = name
        search.check()
        step(search)


def _by_closed_form(newsvendors: Newsvendors, search: RoomSearch) -> None:
    """Let column generation and the placement MILP take turns, until one has a proof.

    Columns stall on long sequences, and the MILP on many rooms.
    """
    binaries = len(search.problem.rooms) * search.together.n * len(search.types.members)
    if binaries > MAX_BINARIES:
        _by_columns(newsvendors, search)
        return
    turn_ends, next_turn = 0.0, clock.now() + HEAD_START + binaries / BINARIES_PER_SECOND
    began = clock.now()

    def take_turn() -> None:
        nonlocal turn_ends, next_turn
        if (now := clock.now()) >= next_turn:
            turn_ends = now + (length := (now - began) / 4)
            while clock.now() < turn_ends and next(placing, False):
                if search.closed:
                    raise _Closed
            next_turn = clock.now() + max(length, clock.now() - now)

    with closing(_by_placement(newsvendors, search, lambda: clock.now() > turn_ends)) as placing:
        try:
            search.rival = take_turn
            _by_columns(newsvendors, search)
            if search.closed:
                return
        except _Closed:
            pass
        finally:
            search.rival = None
        search.monitor.stats.method, turn_ends = "quantiles", math.inf
        while not search.closed and next(placing, False):
            pass


def _by_columns(newsvendors: Newsvendors, search: RoomSearch) -> None:
    """Find a good day by packing, then bound and improve it by column generation."""
    pricer = Pricer(search, newsvendors)
    packing = Packing(search, pricer.arrange, TRIES_BY_TABLE)
    packing.improve(longest_first(search))
    ColumnGeneration(search, pricer, packing, newsvendors.exact).run()


def _by_placement(
    newsvendors: Newsvendors, search: RoomSearch, pause: Callable[[], bool]
) -> Generator[bool, None, None]:
    """Search with the placement MILP. It yields after each round, and when `pause` says so."""
    rooms = [(room.horizon, room.opening_cost) for room in search.problem.rooms]
    starts = [
        newsvendors.cost(kinds[::-1], horizon)[1]
        for kinds, (horizon, _) in zip(search.best_allocation, rooms, strict=True)
        if kinds
    ]
    with ManagedModel(search.gap / 4) as scip:
        placement = Placement(scip, newsvendors, search.types.counts, rooms)
        level, monitor = float(np.median(starts)), search.aside()
        for placed in placement.rounds([level], lambda: search.cutoff, monitor, pause):
            if placed.value < search.value:
                search.enter([kinds[::-1] for kinds in placed.sequences])
            search.prove(placed.bound)
            yield True


def _is_enumerable(search: RoomSearch) -> bool:
    """Whether there are few enough sequences of types to draft them all."""
    stock, count = Counter(search.types.of), 0
    for length in range(1, search.together.n + 1):
        count += len(search.rooms) * len(
            list(itertools.islice(arrangements(stock, length), MOST_SEQUENCES + 1))
        )
        if count > MOST_SEQUENCES:
            return False
    return True


def _by_enumeration(search: RoomSearch) -> None:
    """Draft every sequence in every class of room, and choose the best day among them.

    A draft gives up once it loses to the best order of the same types.
    """
    stock, best = Counter(search.types.of), dict[tuple[int, Order], FilledRoom]()
    bounds: dict[tuple[int, Order], float] = {}
    for length, room_class in itertools.product(range(search.together.n), range(len(search.rooms))):
        opening = search.rooms[room_class].opening_cost
        for kinds in arrangements(stock, length + 1):
            key = room_class, tuple(sorted(kinds))
            search.check()
            if session := search.session(room_class, kinds):
                cutoff = best[key].cost if key in best else search.value
                drafted = draft(session, search.gap / 8, search.monitor.deadline, cutoff - opening)
                bounds[key] = min(bounds.get(key, math.inf), opening + drafted.bound)
                if key not in best or opening + drafted.value < cutoff:
                    best[key] = FilledRoom(room_class, kinds, opening + drafted.value)
    columns = [column._replace(cost=bounds[key]) for key, column in best.items()]
    if not columns:
        return
    chosen = partition(search, columns, search.cutoff)
    if chosen.allocation:
        search.enter(chosen.allocation)
    search.prove(chosen.bound)
    if chosen.stopped:
        raise Stopped(chosen.stopped)


def _by_drafts(search: RoomSearch) -> None:
    """Pack with each room's smallest variance first, and then choose each room's order."""
    rank = {
        search.types.of[a]: k for k, a in enumerate(smallest_variance_first(search.together)[0])
    }

    def arrange(room_class: int, bag: Order) -> tuple[float, Order]:
        kinds = tuple(sorted(bag, key=rank.__getitem__))
        session = search.session(room_class, kinds)
        search.monitor.pulse()
        value = (
            draft(session, 10 * DRAFT_GAP, search.monitor.deadline).value if session else math.inf
        )
        return search.rooms[room_class].opening_cost + value, kinds

    packing = Packing(search, arrange, TRIES_BY_DRAFT)
    packing.improve([*itertools.islice(longest_first(search), 5), search.best_allocation])
    allocation = search.best_allocation
    try:
        for r, kinds in enumerate(allocation):
            if len(kinds) > 1 and (session := search.session(search.classes.of[r], kinds)):
                settings = replace(search.settings, gap=max(DRAFT_GAP, search.gap))
                result = solve_free(replace(session, order="free"), settings, search.aside())
                allocation[r] = (
                    kinds if result.order is None else tuple(kinds[i] for i in result.order)
                )
                search.monitor.deadline.check()
    finally:
        if allocation:
            search.enter(allocation)
