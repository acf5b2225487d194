"""Optima computed independently with HiGHS, under every method and oracle."""

import itertools

import pytest

import scip_dras as dras
from tests.helpers import REFERENCE, assert_solved, reference

PAIRS = [(method, "auto") for method in ("auto", "arcs", "compact", "hull", "lazy", "iterative")]
PAIRS += [("samples", "auto")]
PAIRS += [(m, oracle) for m in ("lazy", "iterative") for oracle in ("path", "milp", "enumerate")]
SMALL = [case["name"] for case in REFERENCE if case["group"] != "large"]


def applies(problem, method, oracle):
    data = problem.to_dict()
    ambiguity = data["ambiguity"]
    two_point = ambiguity["kind"] == "moments" and ambiguity["deviation"] is None
    if method == "samples":
        return ambiguity["kind"] == "wasserstein"
    if method == "hull":
        streak = ambiguity["max_consecutive_no_shows"]
        papers_set = two_point and not ambiguity["mean_given_show"]
        return (
            papers_set
            and not data["costs"]["patient_wait"]
            and (streak in (1, None) or streak >= problem.n)
        )
    return two_point or oracle != "milp"


def small_cases():
    """The quick tests give `auto` every problem, and each other pair one problem in ten."""
    for (method, oracle), (k, name) in itertools.product(PAIRS, enumerate(SMALL)):
        is_quick = method == "auto" or k % 10 == 0
        yield pytest.param(name, method, oracle, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "method", "oracle"), list(small_cases()))
def test_small(name, method, oracle):
    problem, optimum = reference(name)
    if not applies(problem, method, oracle):
        with pytest.raises(dras.InputError, match="; use (method|oracle) '"):
            dras.solve(problem, method, oracle)
    elif optimum is None:
        result = dras.solve(problem, method, oracle)
        assert result.status == "infeasible"
        assert result.limits[0].least > problem.limits[0].at_most
        assert dras.verify(problem, result)
    else:
        assert_solved(problem, dras.solve(problem, method, oracle), optimum)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "lazy", "compact"])
@pytest.mark.parametrize("name", [case["name"] for case in REFERENCE if case["group"] == "large"])
def test_large(name, method):
    problem, optimum = reference(name)
    assert_solved(problem, dras.solve(problem, method), optimum)
