"""Rooms against trying every choice, and their stops, evidence and files."""

import contextlib
import functools
import itertools
import json
import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras.compiled import clock
from scip_dras.engine.rooms import column_generation, pricing
from scip_dras.engine.rooms import solving as search
from tests.engine.methods.test_properties import at_most, close
from tests.engine.orders.test_orders import uneven_samples
from tests.engine.orders.test_properties import any_problems, marginal_problems, sd_problems
from tests.helpers import CHOICES, COSTS, THREE, assert_solved, mixed, sampled

CASES = {case["name"]: case for case in CHOICES if case["group"] == "rooms"}
SHAPES = st.lists(
    st.tuples(st.sampled_from([0.4, 0.0, 0.25, 1.0]), st.sampled_from([0.1, 0.0, 0.5, 5.0])),
    min_size=1,
    max_size=3,
)


def with_rooms(problem, shapes):
    rate = max(np.max(rate) for rate in vars(problem.costs).values())
    rooms = [dras.Room(h * problem.horizon, c * rate * problem.horizon / 4) for h, c in shapes]
    costs = replace(problem.costs, overtime=problem.costs.overtime or rate / 2)
    return dras.RoomProblem(problem.ambiguity, costs, rooms)


def day_of(problem, count, share=1.1):
    rooms = [dras.Room(round(share * problem.horizon / count), 60)] * count
    return dras.RoomProblem(problem.ambiguity, problem.costs, rooms)


def by_every_choice(day, n):
    @functools.cache
    def cost(r, held):
        values = [math.inf]
        for order in itertools.permutations(held):
            with contextlib.suppress(dras.InputError):
                values.append(dras.solve(day.session(r, order)).objective)
        return day.rooms[r].opening_cost + min(values) if held else 0.0

    rooms = range(len(day.rooms))
    return min(
        sum(cost(r, tuple(a for a in range(n) if places[a] == r)) for r in rooms)
        for places in itertools.product(rooms, repeat=n)
    )


@contextlib.contextmanager
def without(*searches):
    idle = {"_by_placement": lambda *_: (step for step in ()), "_by_columns": lambda *_: None}
    with pytest.MonkeyPatch.context() as patch:
        for name in searches:
            patch.setattr(search, name, idle.get(name, lambda *_: False))
        yield


@pytest.mark.parametrize("name", CASES)
def test_reference(name):
    day = dras.RoomProblem.from_dict(CASES[name]["problem"])
    result = dras.solve_rooms(day.ambiguity, day.costs, day.rooms, time_limit=60)
    assert_solved(day, result, CASES[name]["optimum"])
    for room, schedule in zip(day.rooms, result.rooms, strict=True):
        assert len(schedule.order) == len(schedule.allowances) == len(schedule.arrivals)
        assert schedule.allowances.sum() == pytest.approx(room.horizon * bool(len(schedule.order)))


@pytest.mark.slow
@given(marginal_problems(), SHAPES)
def test_columns_and_the_milp_each_match_every_choice(problem, shapes):
    day = with_rooms(problem, shapes)
    expected = close(problem, by_every_choice(day, problem.n))
    for other in ("_by_placement", "_by_columns"):
        with without(other, "_is_enumerable"):
            result = dras.solve(day)
        assert (result.status, result.objective) == ("optimal", expected)
        assert dras.verify(day, result).failures == ()


@pytest.mark.slow
@given(any_problems(max_slots=3, caps=False) | sd_problems(max_slots=3), SHAPES)
def test_every_set_matches_every_choice_and_its_search_is_honest(problem, shapes):
    day = with_rooms(problem, shapes)
    least, result = by_every_choice(day, problem.n), dras.solve(day)
    assert (result.status, result.objective) == ("optimal", close(problem, least))
    with without("_is_enumerable"):
        result = dras.solve(day)
    verdict = dras.verify(day, result)
    assert verdict.failures == ()
    assert at_most(problem, max(verdict.bound, result.bound), least)
    assert result.status == "feasible" or result.objective == close(problem, least)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "share"), [(0, 1.1), (1, 1.5), (2, 0.8), (3, 1.9)])
def test_columns_and_the_milp_agree_beyond_enumeration(seed, share, monkeypatch):
    day = day_of(mixed(7, seed=seed), 3, share)
    with without("_by_columns"):
        expected = dras.solve(day).objective
    monkeypatch.setattr(column_generation, "COLUMNS_PER_ROUND", 4)
    monkeypatch.setattr(column_generation, "COLUMNS_FOR_A_PROOF", (4, 30, 3000))
    monkeypatch.setattr(search, "TRIES_BY_TABLE", 0)
    with without("_by_placement"):
        assert_solved(day, dras.solve(day), expected)


def test_long_sequences_are_left_to_the_milp(monkeypatch):
    day = day_of(mixed(8), 2)
    expected = dras.solve(day).objective
    monkeypatch.setattr(column_generation, "QUICK_STEPS", 20)
    monkeypatch.setattr(column_generation, "MOST_STEPS", 20)
    result = dras.solve(day)
    assert_solved(day, result, expected)
    assert result.stats.method == "quantiles"


def test_the_milp_need_not_wait_for_columns_that_stall(monkeypatch):
    day = day_of(mixed(8), 2)
    expected = dras.solve(day).objective

    def stall(newsvendors, room_search):
        while True:
            room_search.check()

    monkeypatch.setattr(search, "_by_columns", stall)
    monkeypatch.setattr(search, "HEAD_START", 1e-3)
    assert_solved(day, dras.solve(day, time_limit=60), expected)


def test_one_room_is_proven_wherever_a_free_order_is():
    problem = mixed(9, costs=dras.Costs(idle=1, overtime=2), ambiguity=sampled(9, 5, 1).ambiguity)
    day = dras.RoomProblem(problem.ambiguity, problem.costs, [dras.Room(problem.horizon, 7)])
    assert_solved(day, dras.solve(day), 7 + dras.solve(problem).objective)


@pytest.mark.parametrize("after", [3, 10, 40, 200])
def test_a_stop_ends_the_pricing_and_returns_the_best_day_reported(after, monkeypatch):
    """The clock jumps far past the limit, as it does in a long step."""
    seen, late = [], []
    monkeypatch.setattr(pricing, "STEPS_BETWEEN_CHECKS", 50)
    monkeypatch.setattr(clock, "now", lambda: 1e4 * (len(seen) >= after))

    def progress(point):
        (late if len(seen) >= after and point.objective >= seen[-1] else seen).append(
            point.objective
        )

    day = day_of(mixed(14), 3)
    result = dras.solve(day, time_limit=100, progress=progress)
    assert (result.status, result.objective) == ("time_limit", min(seen))
    assert dras.verify(day, result).failures == ()
    assert len(late) < 100


@pytest.mark.parametrize("rooms", [1, 2])
def test_the_listing_of_the_appointments_does_not_matter(rooms):
    def cost(show):
        visits = dras.Moments(20, 10, 40, show, max_consecutive_no_shows=1)
        return dras.solve_rooms(visits, COSTS, [dras.Room(70, 500)] * rooms).objective

    assert cost([0.4, 0.4, 0.9]) == pytest.approx(cost([0.4, 0.9, 0.4]))


@pytest.mark.slow
def test_many_samples_get_a_search_that_improves_on_its_start():
    day = day_of(uneven_samples(9, 30), 3)
    result = dras.solve(day)
    assert (result.status, dras.verify(day, result).failures) == ("feasible", ())
    assert 0 < result.bound < result.objective < 0.999 * dras.solve(day, time_limit=0).objective


@pytest.mark.parametrize("day", [day_of(mixed(14), 4), day_of(uneven_samples(9, 30), 3)])
@pytest.mark.parametrize("after", [None, 1, 12])
def test_a_stop_gives_a_certified_day(day, after):
    seen = []

    def progress(point):
        seen.append(point)
        if len(seen) == after:
            os.kill(os.getpid(), signal.SIGINT)

    result = dras.solve(day, time_limit=None if after else 0, progress=progress)
    assert result.status == ("interrupted" if after else "time_limit")
    assert dras.verify(day, result).failures == ()


def test_verify_catches_a_wrong_day():
    day = day_of(mixed(5), 2)
    result = dras.solve(day)
    first, second = result.rooms
    turned = day.session(0, first.order[::-1]), first.allowances, range(len(first.order))[::-1]
    backwards = dras.evaluate(*turned)
    assert dras.verify(day, result).rests_on_scip > 0
    for wrong in (
        {"objective": 0.9 * result.objective, "bound": 0.0},
        {"bound": 1.1 * result.objective},
        {"rooms": (first, first)},
        {"rooms": (replace(first, order=first.order[::-1]), second)},
        {"rooms": (replace(first, result=None), second)},
        {"rooms": (replace(first, cost=1.0), second)},
        {"rooms": (replace(first, order=first.order[::-1], result=backwards), second)},
        {"status": "infeasible"},
        {"bound": 0.0},
    ):
        assert not dras.verify(day, replace(result, **wrong))
    halved = replace(result, rooms=(first, dras.RoomSchedule()), objective=first.cost, bound=0.0)
    assert dras.verify(day, halved).failures == ("the rooms do not hold each appointment once",)


def test_files_and_batches_hold_orders_and_rooms(tmp_path):
    problems = [replace(day_of(mixed(4), 3, 3), names=list("abcd")), mixed(4)]
    stated = json.loads(json.dumps([problem.to_dict() for problem in problems]))
    assert dras.RoomProblem.from_dict(stated[0]) == problems[0]
    first, again = (dras.solve_many(stated, jobs=1, output=tmp_path) for _ in range(2))
    assert any(not len(room.order) for room in again[0].rooms)
    for problem, solved, loaded in zip(problems, first, again, strict=True):
        assert loaded.to_dict() == solved.to_dict()
        assert loaded.to_dict()["version"] == 2
        assert dras.verify(problem, loaded)


ROOMS, STATED = [dras.Room(60)], dras.RoomProblem(THREE, COSTS, [dras.Room(60)]).to_dict()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: dras.Room(-1), "horizon of a room is -1"),
        (lambda: dras.solve_rooms(THREE, COSTS, []), "give a list of 1 to"),
        (lambda: dras.solve_rooms(THREE, COSTS, [480]), r"room 1 is 480; give Room\("),
        (lambda: dras.solve_rooms(THREE, COSTS, ROOMS, risk=dras.CVaR(0.9)), "with CVaR"),
        (lambda: dras.solve_rooms(THREE, dras.Costs(idle=[3, 2, 1]), ROOMS), "give one number"),
        (lambda: dras.solve_rooms(dras.Moments([9] * 301, 8, 10), COSTS, ROOMS), "limit of 300"),
        (lambda: dras.RoomProblem.from_dict(STATED | {"step": 5}), "with 'step'"),
        (lambda: dras.RoomProblem.from_dict(STATED | {"limits": [{}]}), "with 'limits'"),
        (lambda: dras.RoomProblem.from_dict(STATED | {"horizon": 5}), "no horizon of its own"),
        (lambda: dras.RoomProblem.from_dict(STATED | {"rooms": [{"length": 5}]}), "unknown key"),
        (lambda: dras.RoomProblem.from_dict(STATED).session(0, [1, 1]), "different numbers"),
        (lambda: dras.Problem.from_dict(STATED), "RoomProblem.from_dict"),
        (lambda: dras.solve(dras.RoomProblem.from_dict(STATED), "lazy"), "use method and oracle"),
    ],
)
def test_bad_input_names_its_cause(action, message):
    with pytest.raises(dras.InputError, match=message):
        action()
