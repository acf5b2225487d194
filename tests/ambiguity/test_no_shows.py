"""The cap on no-shows, and the guideline for the longest run."""

import itertools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scip_dras as dras
from scip_dras import testing
from scip_dras.ambiguity import sized
from tests.engine.plugin.test_embedding import assert_optimum, embedded
from tests.engine.plugin.test_pitfalls import on_a_grid
from tests.helpers import COSTS, RULES, assert_solved, sampled, small, standard

CASES = {case["name"]: case for case in RULES if case["group"] == "cap"}
CAPPED = small(ambiguity=dras.Moments([30, 40, 35], 20, 60, 0.7, max_no_shows=1))
WAYS = [("auto", "auto"), ("compact", "auto")]
WAYS += itertools.product(("lazy", "iterative"), ("path", "milp", "enumerate"))


@pytest.mark.slow
@pytest.mark.parametrize(("method", "oracle"), WAYS)
@pytest.mark.parametrize("name", CASES)
def test_reference(name, method, oracle):
    problem = dras.Problem.from_dict(CASES[name]["problem"])
    if oracle == "milp" and problem.ambiguity.kind == "wasserstein":
        oracle = "path"
    assert_solved(problem, dras.solve(problem, method, oracle), CASES[name]["optimum"])


@pytest.mark.parametrize("method", ["auto", "lazy", "compact"])
@pytest.mark.parametrize("name", CASES)
def test_reference_embedded(name, method):
    problem = dras.Problem.from_dict(CASES[name]["problem"])
    model, *_, cost = (on_a_grid if problem.step else embedded)(problem, method=method)
    assert_optimum(model, CASES[name]["optimum"])
    assert cost.evaluate().objective == pytest.approx(CASES[name]["optimum"], rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("costs", [COSTS, dras.Costs(patient_wait=1, idle=4, overtime=1)])
def test_a_cap_holds_at_sizes_that_need_the_kernels(costs):
    problem, samples = standard(40), sampled(8, 100, 25, horizon=150, costs=costs)
    most = int((np.array(samples.ambiguity.samples) == 0).sum(axis=1).max())
    for free, cap in ((replace(problem, costs=costs), 9), (samples, most)):
        capped = replace(free, ambiguity=replace(free.ambiguity, max_no_shows=cap))
        result = dras.solve(capped)
        assert (result.status, dras.verify(capped, result).failures) == ("optimal", ())
        assert result.objective <= dras.solve(free).objective * (1 + 2e-6)


def test_verify_refuses_a_worst_case_past_the_cap():
    free = replace(CAPPED, ambiguity=replace(CAPPED.ambiguity, max_no_shows=None))
    assert "max_no_shows" in dras.verify(CAPPED, dras.solve(free)).failures[0]


def test_a_cap_is_kept_in_copies_and_written_only_if_given():
    ball = small(ambiguity=dras.Wasserstein([[30, 0, 25]], 1, 20, 40, max_no_shows=1))
    for problem in (CAPPED, ball):
        assert dras.Problem.from_dict(json.loads(json.dumps(problem.to_dict()))) == problem
        assert pickle.loads(pickle.dumps(problem)) == problem
    assert "max_no_shows" not in small().to_dict()["ambiguity"]


class Absent:
    def worst_outcomes(self, query):
        return [0] * query.n


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: replace(CAPPED.ambiguity, show=0.6), "leave 1.2 no-shows.*max_no_shows to 2"),
        (lambda: small(ambiguity=dras.Moments(30, 20, 40, 0.6, max_no_shows=1), slots=3), "1.2"),
        (lambda: dras.Wasserstein([[9, 9], [0, 0]], 1, 5, 9, None, 1), "sample 2 has 2 no-shows"),
        (lambda: replace(CAPPED.ambiguity, max_no_shows=1.5), "whole number"),
        (lambda: dras.solve(CAPPED, "hull"), "does not handle max_no_shows; use method 'auto'"),
        (lambda: dras.solve(CAPPED, oracle=Absent()), "respect query.max_no_shows"),
        (lambda: dras.solve_rooms(CAPPED.ambiguity, COSTS, [dras.Room(9)] * 2), "max_no_shows"),
        (lambda: embedded(CAPPED, assignment=np.eye(3)), "max_no_shows; leave it out"),
        (lambda: dras.sample_days(CAPPED, show_correlation=0.5), "max_no_shows"),
        (lambda: dras.likely_no_show_run(0.8), "one rate per slot"),
        (lambda: dras.likely_no_show_run([80]), "probability"),
        (lambda: dras.likely_no_show_run([0.8], 90), "coverage is 90"),
    ],
)
def test_a_refusal_names_its_cause(action, message):
    with pytest.raises(dras.InputError, match=message):
        action()


@pytest.mark.slow
@given(st.integers(1, 12).flatmap(lambda n: testing.moments(n, caps=True)))
def test_sampled_days_keep_to_a_cap_and_to_the_show_rates(visits):
    visits = replace(visits, mean=5, low=5, high=5, deviation=None)
    problem = dras.Problem(10, COSTS, visits)
    shows = dras.sample_days(problem, 20_000) > 0
    assert shows.mean(axis=0) == pytest.approx(visits.show, abs=0.02)
    if visits.max_no_shows is not None and visits.max_no_shows < problem.n:
        assert sized(visits, problem.n).patterns.allows(shows).all()


@given(
    st.lists(st.sampled_from([0.0, 0.1, 0.5, 0.6, 0.9, 1.0]), min_size=1, max_size=7),
    st.sampled_from([0.9, 0.0, 0.5, 0.75, 0.999, 1.0]),
)
def test_the_likely_run_is_that_of_enumeration(show, coverage):
    chances = np.zeros(len(show) + 1)
    for day in itertools.product("01", repeat=len(show)):
        longest = max(map(len, "".join(day).split("1")))
        chances[longest] += np.prod(
            [p if q == "1" else 1 - p for p, q in zip(show, day, strict=True)]
        )
    covering = np.flatnonzero(chances.cumsum() >= coverage - 1e-12)
    assert dras.likely_no_show_run(show, coverage) == max(covering[0], 1)


def test_the_papers_example_of_its_guideline():
    assert dras.likely_no_show_run([0.9] * 10) + 1 == 2
