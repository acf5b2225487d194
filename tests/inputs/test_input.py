import dataclasses
import json
import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import scip_dras as dras
from tests.helpers import COSTS, ROOT, THREE, small


def moments(**changes):
    return dataclasses.replace(THREE, **changes)


def edited(edit):
    data = small(limits=[dras.Limit(dras.CVaR(0.9), COSTS, 500)]).to_dict()
    edit(data)
    return dras.Problem.from_dict(data)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: moments(mean=[30, math.nan, 35]), "mean of slot 2 is nan"),
        (lambda: moments(high=[50, 60, math.inf]), "high of slot 3 is inf"),
        (lambda: moments(low=[20, 25]), "mean has 3, low has 2"),
        (lambda: dras.Moments([], [], []), "no slots"),
        (lambda: moments(mean=[30, 70, 35]), "mean of slot 2 is 70, outside"),
        (lambda: moments(low=[20, 65, 20]), "low of slot 2 is 65, above"),
        (lambda: moments(show=[0.8, 0.8, 80]), "show of slot 3 is 80"),
        (lambda: moments(show=-0.1), "negative"),
        (lambda: moments(show=[0.5, 0.4, 0.5]), "slot 1 to slot 2 sum to 0.9"),
        (lambda: small(ambiguity=moments(show=[0.9, 0.4, 0.5])), "slot 2 to slot 3 sum to 0.9"),
        (lambda: moments(max_consecutive_no_shows=0), "slot 1 sum to 0.8"),
        (lambda: moments(max_consecutive_no_shows=1.5), "whole number"),
        (lambda: moments(mean=["30", 40, 35]), "give a number"),
        (lambda: moments(mean=[[30], [40], [35]]), "slot 1"),
        (lambda: moments(show=True), "give a number"),
        (lambda: moments(mean_given_show="no"), "true or false"),
        (lambda: moments(deviation=[1, -1, 1]), "deviation of slot 2"),
        (lambda: dras.Moments([1] * 1001, 0, 2), "limit of 1000"),
        (lambda: dras.Costs(), "all costs are zero"),
        (lambda: dras.Costs(wait=[1, -1]), "wait of slot 2"),
        (lambda: dras.Costs(overtime=[1, 2]), "overtime"),
        (lambda: dras.Costs(wait=1, idle=[0, 2]), "idle of slot 2 is 2"),
        (lambda: dras.Costs(patient_wait=5, idle=[0, 2]), "idle on purpose"),
        (lambda: dras.CVaR(1), "0.9 for the worst 10%"),
        (lambda: dras.Limit(dras.CVaR(0.9), COSTS, math.nan), "at_most"),
        (lambda: small(horizon=-1), "horizon"),
        (lambda: small(horizon=10**400), "finite"),
        (lambda: small(step=0), "step"),
        (lambda: small(step=1e-9), "larger step"),
        (lambda: small(risk=dras.Expectation), "Expectation()"),
        (lambda: small(costs=dras.Costs(wait=[1, 1])), "wait has 2"),
        (
            lambda: small(limits=[dras.Limit(dras.CVaR(0), dras.Costs(wait=[1]), 1)]),
            "of limit 1 has 1",
        ),
        (lambda: small(names=["a"]), "names has 1"),
        (
            lambda: dras.Problem(9, dras.Costs(wait=[1] * 3), dras.Moments(3, 1, 5, 0.4, 1)),
            "sum to 0.8",
        ),
        (lambda: dras.Wasserstein([], 1, 0, 9), "one list of durations"),
        (lambda: dras.Wasserstein([3, 4], 1, 0, 9), "single number"),
        (lambda: dras.Wasserstein([[3, 4], [3]], 1, 0, 9), "sample 2 has 1"),
        (lambda: dras.Wasserstein([[3, 12]], 1, 2, 9), "sample 1, slot 2 is 12"),
        (lambda: dras.Wasserstein([[3, 0, 0, 0]], 1, 2, 9, 1), "2 no-shows in a row"),
        (lambda: small(ambiguity=dras.Wasserstein([[3, 0, 0]], 1, 2, 9, 1)), "2 no-shows in a row"),
        (lambda: dras.Wasserstein(np.ones((500_001, 10)), 1, 0, 9), "limit of 5000000"),
        (lambda: edited(lambda d: d.update(horizn=1)), "did you mean 'horizon'"),
        (lambda: edited(lambda d: d["costs"].update(overtme=1)), "did you mean 'overtime'"),
        (lambda: edited(lambda d: d["risk"].update(level=0.9)), "unknown key 'level'"),
        (lambda: edited(lambda d: d["limits"][0].pop("at_most")), "limit 1: .* 'at_most'"),
        (lambda: edited(lambda d: d["ambiguity"].update(kind="moment")), "did you mean 'moments'"),
        (lambda: edited(lambda d: d.update(version=3)), "upgrade"),
        (lambda: dras.Problem.from_dict([]), "JSON object"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(dras.InputError, match=message):
        make()


def test_lists_arrays_and_series_make_the_same_immutable_problem():
    mean = np.array([30.0, 40, 35])
    problem = small(ambiguity=moments(mean=mean, low=pd.Series([20, 25, 20], index=[7, 3, 5])))
    mean[0] = 49
    assert problem == small()
    assert hash(problem) == hash(small())
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.horizon = 1


USES = [
    lambda times: dras.Moments(times, 0, 1e20),
    lambda times: dras.Moments([1, 1], 0, times, sd=1),
    lambda times: dras.Wasserstein([times], 1, 0, 1e20),
    lambda times: dras.Wasserstein(np.array([times]), 1, 0, 1e20),
    lambda times: dras.VisitLog(times),
    lambda times: dras.VisitLog([1.5, next(iter(times))]),
    lambda times: dras.VisitLog([1], booked_arrivals=times),
    lambda times: dras.VisitLog([1], gap=next(iter(times))),
    lambda times: dras.evaluate(dras.Problem(22, COSTS, dras.Moments([9, 9], 5, 20)), times),
    lambda times: small(horizon=next(iter(times))),
    lambda times: small(horizon=np.asarray(times)[0, ...]),
]


@pytest.mark.parametrize(
    "kind", ["m8[ns]", "m8[ps]", "m8[us]", "m8[m]", "m8[Y]", "M8[ns]", "M8[D]"]
)
def test_a_numpy_time_is_never_taken_for_a_count(kind):
    times = np.array([10, 12]).astype(kind)
    series = [pd.Series(times)] if kind.endswith("[ns]") else []
    for listed in (times, list(times), *series):
        for use in USES:
            with pytest.raises(dras.InputError, match="give a number, such as a length of time"):
                use(listed)


@pytest.mark.parametrize("kind", [Decimal, Fraction])
def test_exact_numbers(kind):
    log = dras.VisitLog([kind("12.5")], gap=kind("-0.5"))
    assert (log.durations.tolist(), log.gap, type(log.gap)) == ([12.5], -0.5, float)
    assert dras.Moments([kind("12.5")], 0, 20).mean == (12.5,)


def test_idle_costs_at_their_limit_are_accepted_despite_rounding():
    assert dras.Costs(wait=0.1, idle=[0.7, 0.8]).idle == (0.7, 0.8)


def test_files_of_format_version_1_open_whole():
    saved = json.loads((ROOT / "tests/data/version-1.json").read_text())
    for pair in saved:
        problem, result = (
            dras.Problem.from_dict(pair["problem"]),
            dras.Result.from_dict(pair["result"]),
        )
        assert problem.to_dict() == pair["problem"]
        assert result.to_dict() == pair["result"]
        assert dras.verify(problem, result)


def test_a_number_of_slots_for_data_without_lists():
    alike = dras.Moments(20, 10, 30)
    problem = dras.Problem(60, COSTS, alike, slots=3)
    assert (problem.n, problem.names) == (3, None)
    assert dras.Problem.from_dict(problem.to_dict()) == problem == replace(problem)
    with pytest.raises(dras.InputError, match="slots has 2, low has 3"):
        replace(problem, slots=2)
