"""Breaks, and the choice of their places."""

import itertools
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.engine.stopping import Deadline
from scip_dras.model.breaks import Break
from scip_dras.model.rule_checks import broken
from scip_dras.reductions.break_places import Placements, draft_with_breaks, solve_with_breaks
from scip_dras.reductions.breaks import apply as with_breaks
from tests import exhaustive
from tests.engine.methods.test_properties import at_most, check, close
from tests.helpers import COSTS, ROOT, sampled, small

LUNCH = [Break(40, 15)]


def without_runs(problem):
    return replace(problem, ambiguity=replace(problem.ambiguity, max_consecutive_no_shows=None))


def test_a_late_visit_delays_the_break():
    costs = dras.Costs(wait=1, idle=[2, 3], overtime=10)
    problem = dras.Problem(70, costs, dras.Moments([30, 20], sd=0), names=["a", "b"])
    paused = with_breaks(problem, [Break(20, 15)], [1])
    assert (paused.names, paused.rules.pauses) == (("a", "break", "b"), (1,))
    # The break runs from 30 to 45, so the second patient waits for 10, and 5 are left idle.
    assert dras.evaluate(paused, [20, 15, 35]).objective == pytest.approx(10 + 5 * 3)


@pytest.mark.slow
@given(testing.wassersteins(3, caps=True), testing.costs(3), testing.risks(), st.integers(1, 3))
def test_no_radius_moves_or_drops_a_break(ball, costs, risk, place):
    problem = with_breaks(without_runs(dras.Problem(100, costs, ball, risk)), LUNCH, [place])
    expected = exhaustive.optimum(problem.to_dict(), problem.n)
    for arguments in (["arcs"], ["samples"], ["compact"], ["lazy", "enumerate"]):
        check(problem, expected, *arguments)
    days = dras.solve(problem, "samples").worst_case
    assert (days.shows * days.durations)[:, place] == pytest.approx(15)


def test_a_slot_that_always_shows_can_still_be_short():
    ball = dras.Wasserstein([[20, 20]], 100, [5, 8], 30, always_show=[1])
    problem = dras.Problem(100, dras.Costs(idle=1), pickle.loads(pickle.dumps(ball)))
    for arguments in (["arcs"], ["samples"], ["lazy"]):
        check(problem, 92, *arguments)
    assert problem.in_order([1, 0]).ambiguity.always_show == (0,)
    dropped = dras.solve(replace(problem, ambiguity=replace(ball, always_show=None)))
    assert "always_show has a no-show" in dras.verify(problem, dropped).failures[0]
    with pytest.raises(dras.InputError, match="slot 2 has a no-show"):
        replace(ball, samples=[[20, 0]])


@pytest.mark.slow
@given(testing.problems(max_slots=4, scaled=False, caps=True), st.data())
def test_the_places_are_the_best_of_all(problem, data):
    step = data.draw(st.sampled_from([None, 10]))
    problem = replace(without_runs(problem), horizon=100, step=step)
    problem = data.draw(st.just(problem) | testing.with_rules(problem))
    problem = replace(problem, rules=problem.rules and replace(problem.rules, pauses=()))
    breaks = data.draw(st.sampled_from([LUNCH, [Break(70, 30), Break(20, 5)], [Break(0, 10)]]))
    search, values = Placements(problem, breaks), {}
    for places in itertools.combinations_with_replacement(range(problem.n, -1, -1), len(breaks)):
        values[places] = dras.solve(search.problem_at(places)).objective
        assert at_most(problem, search.queue_bound(places), values[places])
    places, paused, result = solve_with_breaks(problem, breaks, dras.solve)
    assert dras.verify(paused, result).failures == ()
    assert result.objective == values[places] == close(problem, min(values.values()))
    _, drafted, x = draft_with_breaks(problem, breaks, 1e-2)
    if result.objective == math.inf:
        assert (result.status, x) == ("infeasible", None)
        return
    assert (result.status, broken(drafted, x)) == ("optimal", [])
    booked = np.delete(result.arrivals, paused.rules.pauses)
    for pause in breaks:
        assert np.isclose(result.arrivals[list(paused.rules.pauses)], pause.start).any()
        assert not ((booked > pause.start - 1e-6) & (booked < pause.end - 1e-6)).any()


@pytest.mark.parametrize("near", [None, [1], [8]])
def test_a_poor_start_ends_at_the_same_place(near):
    problem = sampled(8, 100, 0.5, step=5, horizon=120, rules=dras.Rules(most_at_once=2))
    values = [dras.solve(with_breaks(problem, LUNCH, [k])).objective for k in range(9)]
    assert draft_with_breaks(problem, LUNCH, 1e-3, near=near)[0] == (np.argmin(values),)
    assert solve_with_breaks(problem, LUNCH, dras.solve, near=near)[0] == (np.argmin(values),)


def test_a_limit_can_move_the_break():
    free = dras.Problem(140, dras.Costs(wait=1), dras.Moments([50, 40], [30, 40], [70, 40]))
    breaks, limit = [Break(55, 60)], dras.Limit(dras.Expectation(), dras.Costs(overtime=1), 18)
    assert solve_with_breaks(free, breaks, dras.solve)[0] == (1,)
    places, paused, result = solve_with_breaks(replace(free, limits=[limit]), breaks, dras.solve)
    assert (places, result.status) == ((2,), "optimal")
    assert dras.verify(paused, result)


@pytest.mark.parametrize("step", [5, None])
def test_the_slot_before_a_break_may_be_longer_than_its_type_and_never_shorter(step):
    visits, rules = dras.Moments(20, 20, 20), dras.Rules(same_length=True)
    problem = dras.Problem(200, COSTS, visits, step=step, slots=8, rules=rules)
    _, paused, result = solve_with_breaks(problem, [Break(85, 20)], dras.solve)
    assert result.allowances[:4] == pytest.approx([20, 20, 20, 25])
    assert broken(paused, [25, 25, 25, 10, 20, 25, 25, 25, 20]) == [
        "slot 1 lasts 25 and slot 4 lasts 10, against same_length"
    ]
    assert dras.Problem.from_dict(paused.to_dict()) == paused


def test_results_that_release_0_3_stored_with_a_break_still_verify():
    """One has the slot before the break tied to the others, and one has it shorter."""
    for case in json.loads((ROOT / "tests/data/breaks-0.3.0.json").read_text()):
        problem, result = (
            dras.Problem.from_dict(case["problem"]),
            dras.Result.from_dict(case["result"]),
        )
        assert dras.verify(problem, result).failures == ()
        assert dras.solve(problem).objective == pytest.approx(result.objective)


def test_the_places_of_breaks_have_the_documented_limit():
    pauses = [Break(100 * k, 10) for k in (1, 2, 3)]
    sizes = [dras.Problem(900, COSTS, dras.Moments(10, 5, 20), slots=n) for n in (82, 83)]
    assert len(Placements(sizes[0], pauses).around([0] * 3)) <= 100_000
    with pytest.raises(dras.InputError, match="past the limit of 100000"):
        Placements(sizes[1], pauses)


def test_a_stop_is_not_called_optimal():
    problem = sampled(8, 100, 0.5, step=5, horizon=120)
    _, paused, result = solve_with_breaks(
        problem, LUNCH, dras.solve, deadline=Deadline(0), near=[1]
    )
    assert result.status == "time_limit"
    assert result.bound <= solve_with_breaks(problem, LUNCH, dras.solve)[2].objective
    assert dras.verify(paused, result).failures == ()
    _, drafted, x = draft_with_breaks(problem, LUNCH, 1e-3, Deadline(0))
    assert broken(drafted, x) == []


@pytest.mark.parametrize(
    ("changes", "breaks", "places", "message"),
    [
        ({}, [Break(110, 15)], [1], "ends after the session"),
        ({}, [Break(40, 15), Break(50, 5)], [1, 1], "overlaps"),
        ({"step": 15}, LUNCH, [1], "does not start on the grid"),
        ({"order": "free"}, LUNCH, [1], "free order"),
        ({"ambiguity": small().ambiguity}, LUNCH, [1], "max_consecutive_no_shows"),
        ({"rules": dras.Rules(pauses=[1])}, LUNCH, [1], "has pauses already"),
        ({}, LUNCH, [4], "from 0 to 3"),
        ({}, [Break(40, 5), Break(80, 5)], [2, 1], "do not fall"),
        ({}, LUNCH, [], "one for each break"),
    ],
)
def test_breaks_that_cannot_be_kept_are_refused(changes, breaks, places, message):
    with pytest.raises(dras.InputError, match=message):
        with_breaks(replace(without_runs(small()), **changes), breaks, places)
