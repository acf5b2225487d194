"""Whole models, judged by a MILP that holds no code of the plugin."""

from dataclasses import replace

import pytest
from hypothesis import given
from pyscipopt import quicksum

import scip_dras as dras
from scip_dras.engine.plugin.lazy_term import LazyTerm
from scip_dras.engine.plugin.value_row import ValueRow
from scip_dras.testing import check_model, user_models
from tests.engine.plugin.test_embedding import quiet
from tests.helpers import COSTS, THREE, standard


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:one typical visit")
@given(user_models())
def test_every_method_gets_a_drawn_model_right(build):
    check_model(build, methods=("auto", "lazy", "compact", "iterative"), max_rounds=1000)


def capped(add, visits=THREE):
    model = quiet()
    x = [10 * model.addVar(vtype="I", ub=9) for _ in range(len(visits.mean))]
    model.addCons(quicksum(x) <= 200, "day")
    value = add(model, x, visits, COSTS, oracle="path").value
    model.setObjective(value + quicksum(x))
    return model


def test_the_check_notices_a_wrong_optimum(monkeypatch):
    monkeypatch.setattr(LazyTerm, "holds", lambda *arguments: True)
    with pytest.raises(AssertionError, match="'auto' found .*, but the optimum is"):
        check_model(capped)


@pytest.mark.parametrize(
    ("transformed", "step"), [(False, "adding a term"), (True, "the start of presolving")]
)
def test_the_check_notices_a_changed_row(transformed, step, monkeypatch):
    hook = "fit_leeway" if transformed else "__init__"
    genuine = getattr(ValueRow, hook)

    def widen(row, *arguments, **options):
        genuine(row, *arguments, **options)
        model = vars(row)["_model"]
        [day] = [
            constraint for constraint in model.getConss(transformed) if constraint.name == "day"
        ]
        model.chgRhs(day, 200.001)

    monkeypatch.setattr(ValueRow, hook, widen)
    with pytest.raises(AssertionError, match=f"changed .*'day'.* in {step}"):
        check_model(capped)


@pytest.mark.slow
def test_the_check_notices_many_rounds():
    check_model(capped)
    with pytest.raises(AssertionError, match="took .* rounds"):
        check_model(capped, max_rounds=1)


@pytest.mark.parametrize(
    ("visits", "message"), [(standard(12).ambiguity, "smaller"), (replace(THREE, sd=5), "sd")]
)
def test_the_check_refuses_what_its_referee_cannot_judge(visits, message):
    with pytest.raises(dras.InputError, match=message):
        check_model(lambda add: capped(add, visits))
