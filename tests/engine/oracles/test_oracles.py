import pickle
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import settings
from pyscipopt import SCIP_RESULT

import scip_dras as dras
from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.master.arc_search import ArcSearch
from scip_dras.engine.methods import METHODS
from scip_dras.engine.methods.task import Task
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles import continuum, labels, path
from scip_dras.engine.oracles.formulation import FAMILIES, Formulation
from scip_dras.engine.oracles.milp_model import InequalitySeparator, SeparationModel
from scip_dras.engine.oracles.query import part
from scip_dras.engine.oracles.separation import queries
from scip_dras.engine.scaling import scale
from scip_dras.testing import check_oracle
from tests.engine.oracles.test_properties import maximum
from tests.helpers import assert_solved, reference, small, standard


def hard_query(n=6, **changes):
    """The query at the optimum, where many days tie."""
    instance = scale(replace(standard(n), ambiguity=replace(standard(n).ambiguity, **changes)))
    search = ArcSearch(instance)
    search.run(1e-6, Monitor())
    best = search.best
    return part(queries(instance.terms[0], best.allowances[None], best.prices[0][None]), 0)


def relaxed(inequalities):
    query, counts = hard_query(), Counter()
    form = Formulation(*query.durations[:, :2].T, query.window)
    nested = SeparationModel(form, inequalities, FAMILIES * (inequalities != "none"), counts)
    objective, _ = nested.objective(query)
    bound, _ = nested.relaxation.solve(objective, Monitor())
    rows = [form.core(), form.days(), form.products()]
    rows += map(form.family, FAMILIES * (inequalities != "none"))
    upper = Rows.of((form.q, 1), upper=1)
    assert bound == pytest.approx(maximum(Rows.stack([*rows, upper]), objective))
    return bound, counts.total()


def test_the_warm_relaxation_is_that_of_the_whole_milp():
    (plain, _), (separated, added), (static, rows) = map(relaxed, ("none", "separator", "static"))
    assert 0 < added < rows
    assert separated == pytest.approx(static)
    assert plain - static > 0.01 * abs(plain)


def test_scip_separates_where_the_relaxation_is_fractional(monkeypatch):
    results, separate = [], InequalitySeparator.sepaexeclp
    monkeypatch.setattr(
        InequalitySeparator,
        "sepaexeclp",
        lambda separator: results.append(separate(separator)) or results[-1],
    )
    query = hard_query(9, show=0.6)
    day = dras.MilpOracle().worst_outcomes(query)
    assert query.value(day) == pytest.approx(query.value(path.PathOracle().worst_outcomes(query)))
    assert {"result": SCIP_RESULT.SEPARATED} in results


def disable_the_path_oracle(monkeypatch):
    """All four of its forms. Their code is replaced, so no other name for them gets round it."""

    def disabled(*arguments, **options):
        raise AssertionError("the path oracle was asked")

    forms = path.compiled_paths, labels.label_paths, continuum.continuum_path
    for form in (*forms, vars(path)["_longest_paths"]):
        monkeypatch.setattr(form, "__code__", disabled.__code__)


@pytest.mark.parametrize("method", ["lazy", "iterative"])
@pytest.mark.parametrize("inequalities", ["separator", "static", "none"])
def test_the_milp_proves_a_fractional_case_without_the_path_oracle(
    method, inequalities, monkeypatch
):
    problem = standard(7)
    problem = replace(problem, ambiguity=replace(problem.ambiguity, show=0.6))
    expected = dras.solve(problem).objective
    disable_the_path_oracle(monkeypatch)
    task = Task(problem, scale(problem), dras.MilpOracle(inequalities), 1e-7, Monitor())
    bound = METHODS[method].run(task).bound * task.instance.terms[0].units.value
    assert bound == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("inequalities", ["separator", "static"])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_can_run_alone_and_is_counted(inequalities, family):
    problem = standard(4)
    result = dras.solve(problem, "iterative", dras.MilpOracle(inequalities, [family]))
    assert_solved(problem, result, dras.solve(problem).objective)
    counted = {name for name, count in result.stats.inequalities.items() if count}
    # Alone, only the first three families are ever violated on this problem.
    assert counted == ({family} if inequalities == "static" or family <= "20c" else set())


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
    check_oracle(path.PathOracle(), examples=settings().max_examples)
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
