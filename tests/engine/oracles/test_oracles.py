import pickle
from collections import Counter
from dataclasses import replace

import pytest

import scip_dras as dras
from scip_dras.engine.master.search import ArcSearch
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import path
from scip_dras.engine.oracles.formulation import FAMILIES, Formulation
from scip_dras.engine.oracles.milp import SeparationModel
from scip_dras.engine.oracles.query import part
from scip_dras.engine.oracles.separation import queries
from scip_dras.engine.scaling import scale
from scip_dras.testing import check_oracle
from tests.helpers import assert_solved, reference, small, standard


def hard_query():
    """The query at the optimum, where many days tie."""
    instance = scale(standard(6))
    search = ArcSearch(instance)
    search.run(1e-6, Monitor())
    best = search.master.best
    return part(queries(instance.terms[0], best.allowances[None], best.prices[0][None]), 0)


def root_bound(inequalities):
    query, counts = hard_query(), Counter()
    form = Formulation(*query.durations[:, :2].T, query.window)
    nested = SeparationModel(form, inequalities, FAMILIES * (inequalities != "none"), counts)
    nested.load(query)
    model = nested.own.model
    # Strong branching would tighten the bound too.
    model.setParams({"limits/nodes": 1, "branching/mostinf/priority": 10**6})
    model.optimize()
    return model.getDualbound(), counts


def test_the_separator_adds_cuts_and_tightens_the_root_bound():
    plain, _ = root_bound("none")
    separated, added = root_bound("separator")
    static, all_rows = root_bound("static")
    assert 0 < added.total() < all_rows.total()
    assert plain - separated > 0.9 * (plain - static) > 0.01 * abs(plain)


@pytest.mark.parametrize("inequalities", ["separator", "static"])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_can_run_alone_and_is_counted(inequalities, family):
    problem = standard(4)
    result = dras.solve(problem, "iterative", dras.MilpOracle(inequalities, [family]))
    assert_solved(problem, result, dras.solve(problem).objective)
    counted = {name for name, count in result.stats.inequalities.items() if count}
    # Alone, only the first two families are ever violated on this problem.
    assert counted == ({family} if inequalities == "static" or family <= "20b" else set())


def test_the_milp_oracle_uses_the_separator_by_default():
    assert sum(dras.solve(small(), "lazy", "milp").stats.inequalities.values()) > 0
    assert not any(dras.solve(small(), "lazy", dras.MilpOracle("none")).stats.inequalities.values())


def test_the_nested_model_is_reused_and_left_behind_by_pickle():
    oracle, query = dras.MilpOracle("static"), hard_query()
    first = oracle.worst_outcomes(query)
    rows = oracle.inequality_counts()
    oracle.worst_outcomes(replace(query, allowances=query.allowances / 2))
    assert oracle.inequality_counts() == rows
    assert query.value(pickle.loads(pickle.dumps(oracle)).worst_outcomes(query)) == query.value(
        first
    )


def test_the_milp_gives_up_when_time_is_up():
    with pytest.raises(TimeoutError):
        dras.MilpOracle("none").worst_outcomes(replace(hard_query(), time_left=lambda: 0.0))


def test_labels_take_over_when_the_path_table_would_not_fit(monkeypatch):
    monkeypatch.setattr(path, "STATES_AT_ONCE", 1000)
    problem, optimum = reference("large-3")
    assert_solved(problem, dras.solve(problem), optimum)


class Answers:
    def __init__(self, answer):
        self.worst_outcomes = answer


LAST_OUTCOME = Answers(lambda query: [query.shows.shape[1] - 1] * query.n)


def test_the_conformance_check_tells_right_from_wrong():
    check_oracle(path.PathOracle(), examples=30)
    with pytest.raises(AssertionError, match="but one is worth"):
        check_oracle(LAST_OUTCOME, examples=30)


@pytest.mark.parametrize("method", ["lazy", "iterative"])
def test_an_oracle_that_misses_days_never_yields_optimal(method):
    with pytest.raises(dras.SolverError, match="check_oracle"):
        dras.solve(standard(6), method, LAST_OUTCOME)


@pytest.mark.parametrize(
    ("answer", "message"),
    [([0, 0, 0], "in a row"), ([9, 2, 2], "from 0 to 3"), (None, "whole numbers")],
)
def test_an_impossible_answer_is_refused(answer, message):
    with pytest.raises(dras.InputError, match=message):
        dras.solve(small(), "iterative", Answers(lambda query: answer))


@pytest.mark.parametrize("method", ["auto", "lazy", "iterative"])
def test_a_subclass_of_the_path_oracle_is_called(method):
    class Counting(path.PathOracle):
        calls = 0

        def worst_outcomes(self, query):
            self.calls += 1
            return super().worst_outcomes(query)

    result = dras.solve(small(), method, oracle := Counting())
    assert_solved(small(), result, dras.solve(small()).objective)
    assert oracle.calls == result.stats.oracle_calls > 0
