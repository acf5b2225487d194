"""The ways in which a SCIP plugin goes wrong without saying so."""

import gc
import signal
import subprocess
import sys
import time
import weakref
from dataclasses import replace

import numpy as np
import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Model, quicksum

import scip_dras as dras
from scip_dras.engine.oracles.path import PathOracle
from scip_dras.engine.plugin.install import handler_of
from tests.engine.plugin.test_embedding import assert_optimum, embedded, quiet
from tests.helpers import COSTS, ROOT, THREE, small, standard

BEST = dras.solve(small()).objective
unraisable = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


def on_a_grid(problem, **way):
    model, x, cost = embedded(problem, **way)
    for i in range(1, problem.n):
        model.addCons(quicksum(x[:i]) == problem.step * model.addVar(vtype="I"))
    return model, cost


@pytest.mark.parametrize("oracle", ["path", "milp"])
@pytest.mark.parametrize("presolve", [SCIP_PARAMSETTING.DEFAULT, SCIP_PARAMSETTING.OFF])
def test_an_lp_that_only_the_cuts_bound(oracle, presolve):
    """Each minute booked earns 0.2, and only the idle cost of 0.5 stops the session growing."""

    def build(**way):
        model = quiet()
        model.setPresolve(presolve)
        x = [model.addVar() for _ in range(3)]
        cost = dras.add_worst_case_cost(model, x, THREE, COSTS, **way)
        model.setObjective(cost.value - 0.2 * quicksum(x))
        return model

    explicit = build(method="compact")
    explicit.optimize()
    assert_optimum(build(oracle=oracle), explicit.getObjVal())


def test_a_model_that_really_is_unbounded():
    model = quiet()
    x = [model.addVar() for _ in range(3)]
    cost = dras.add_worst_case_cost(model, x, THREE, COSTS, oracle="path")
    model.setObjective(cost.value - quicksum(x))
    model.optimize()
    assert model.getStatus() in ("unbounded", "inforunbd")


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.4)])
def test_locks_stop_dual_reductions(risk):
    """No linear row holds these allowances, so presolving would fix them if they were unlocked."""
    model = quiet()
    model.setPresolve(SCIP_PARAMSETTING.AGGRESSIVE)
    x = [model.addVar(ub=200) for _ in range(2)]
    cost = dras.add_worst_case_cost(model, [*x, 40], THREE, COSTS, risk, oracle="path")
    model.setObjective(cost.value)
    explicit = quiet()
    y = [explicit.addVar(ub=200) for _ in range(2)]
    explicit.setObjective(
        dras.add_worst_case_cost(explicit, [*y, 40], THREE, COSTS, risk, method="compact").value
    )
    explicit.optimize()
    assert_optimum(model, explicit.getObjVal())


@pytest.mark.parametrize(
    "parameters",
    [
        {"lp/solvefreq": -1},
        {"numerics/feastol": 1e-7},
        {"separating/maxroundsroot": 0, "separating/maxrounds": 0},
    ],
    ids=str,
)
def test_user_settings_are_obeyed_and_kept(parameters):
    model = quiet()
    model.setParams(parameters)
    before = model.getParams()
    embedded(small(), model, oracle="path")
    assert before.items() <= model.getParams().items()
    assert_optimum(model, BEST)
    assert parameters.items() <= model.getParams().items()


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.4)])
def test_excesses_are_locked_downwards_and_all_else_both_ways(risk):
    """Other rows lock the same variables, so compare with the model that lacks the constraint."""

    def locks(with_handler):
        model, _, _ = embedded(small(risk=risk), oracle="path")
        if not with_handler:
            model.delCons(model.getConss()[-1])
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setParam("misc/usesymmetry", 0)
        model.presolve()
        [term] = handler_of(model).terms
        variables = map(model.getTransformedVar, term.program.variables)
        return term, np.array([(v.getNLocksDown(), v.getNLocksUp()) for v in variables])

    (term, locked), (_, unlocked) = locks(True), locks(False)
    assert (locked - unlocked)[term.dual.excesses].tolist() == [[1, 0]]
    for columns in (term.dual.allowances, term.dual.prices, term.network.columns()):
        assert ((locked - unlocked)[columns] == 1).all()


def test_restarts():
    problem = replace(standard(10), step=5)
    model, _ = on_a_grid(problem, oracle="path")
    runs = []

    def restart_once(model, event):
        if not runs and model.getNNodes() > 1:
            runs.append(model.restartSolve())

    model.attachEventHandlerCallback(restart_once, [SCIP_EVENTTYPE.NODESOLVED])
    assert_optimum(model, dras.solve(problem).objective)
    assert model.getNTotalNodes() > model.getNNodes()


def test_free_transform_then_change_and_solve_again():
    model, x, first = embedded(small(), oracle="path")
    assert_optimum(model, BEST)
    with pytest.raises(dras.InputError, match="freeTransform"):
        dras.add_worst_case_cost(model, x, THREE, COSTS)
    for _ in range(3):
        model.freeTransform()
        gc.collect()
        assert_optimum(model, BEST)
    model.freeTransform()
    limit = dras.Limit(dras.Expectation(), dras.Costs(wait=1), 8)
    model.addCons(dras.add_worst_case_cost(model, x, THREE, limit.costs).value <= limit.at_most)
    assert_optimum(model, dras.solve(small(limits=[limit])).objective)
    assert first.evaluate().objective > BEST


@unraisable
@pytest.mark.parametrize("solved", [False, True])
def test_a_copy_fails_loudly(solved):
    model, _, _ = embedded(small())
    if solved:
        model.optimize()
    with pytest.raises(Exception, match="SCIP"):
        Model(sourceModel=model, origcopy=True)


@unraisable
@pytest.mark.parametrize("method", ["auto", "compact"])
def test_an_infeasible_subsystem_needs_the_compact_form(method):
    model = quiet()
    x = [model.addVar(ub=25) for _ in range(2)]
    cost = dras.add_worst_case_cost(model, x, dras.Moments(30, 20, 40), COSTS, method=method)
    model.addCons(cost.value <= 1, "cap")
    model.setParam("iis/silent", True)
    if method == "auto":
        with pytest.raises(Exception, match="SCIP"):
            model.generateIIS()
    else:
        assert model.generateIIS().isSubscipInfeasible()


def test_a_concurrent_solve_fails_loudly():
    script = (
        "from tests.engine.plugin.test_embedding import *;"
        "model = embedded(small(), oracle='path')[0]; model.solveConcurrent()"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode != 0
    assert "method='compact'" in done.stderr


@unraisable
@pytest.mark.parametrize("suffix", ["lp", "cip"])
def test_an_export_fails_loudly(suffix, tmp_path):
    model, _, _ = embedded(small())
    with pytest.raises(Exception, match="SCIP"):
        model.writeProblem(str(tmp_path / f"model.{suffix}"), verbose=False)


class Hooked:
    """The path oracle, which runs `hook` on its `call`-th call."""

    def __init__(self, call, hook):
        self.left, self.hook = call, hook

    def worst_outcomes(self, query):
        self.left -= 1
        if self.left == 0:
            self.hook(query)
        return PathOracle().worst_outcomes(query)


@pytest.mark.slow
@pytest.mark.parametrize("call", [1, 2, 5, 9])
@pytest.mark.parametrize("step", [None, 5])
def test_an_oracle_that_raises_stops_the_solve_which_can_then_resume(call, step, caplog):
    problem, oracle = replace(standard(6), step=step), Hooked(call, lambda query: 1 / 0)
    model, cost = (
        on_a_grid(problem, oracle=oracle) if step else embedded(problem, oracle=oracle)[::2]
    )
    best = dras.solve(problem).objective
    model.optimize()
    assert model.getStatus() == "userinterrupt"
    assert model.getDualbound() <= best * (1 + 1e-6)
    assert "ZeroDivisionError" in caplog.text
    with pytest.raises(ZeroDivisionError):
        cost.evaluate()
    assert_optimum(model, best)
    assert cost.evaluate().objective == pytest.approx(best, rel=2e-6)


def test_the_oracle_gets_the_remaining_time_and_running_out_is_a_stop():
    def run_out(query):
        assert query.time_left() <= 0.5
        time.sleep(query.time_left() + 0.02)
        raise TimeoutError

    model, _, cost = embedded(standard(6), oracle=Hooked(4, run_out))
    model.setParam("limits/time", 0.5)
    model.optimize()
    assert (model.getStatus(), cost.error) == ("timelimit", None)
    model.setParam("limits/time", 1000)
    assert_optimum(model, dras.solve(standard(6)).objective)


def test_ctrl_c_is_not_swallowed_by_the_nested_model():
    nested = dras.MilpOracle()

    class Pressing:
        calls = 0

        def worst_outcomes(self, query):
            self.calls += 1
            if self.calls == 4:
                signal.raise_signal(signal.SIGINT)
            return nested.worst_outcomes(query)

    model, _, cost = embedded(standard(6), oracle=Pressing())
    model.optimize()
    assert (model.getStatus(), cost.error) == ("userinterrupt", None)


def test_a_model_can_be_emptied_and_used_again():
    model, _, _ = embedded(small(horizon=90), oracle="path")
    model.optimize()
    model.freeProb()
    model.createProbBasic()
    embedded(small(), model, oracle="path")
    assert_optimum(model, BEST)


def test_a_wrong_start_solution_is_rejected():
    model, _, cost = embedded(small(), oracle="path")
    relaxed, _, _ = embedded(small(), oracle="path")
    relaxed.delCons(next(c for c in relaxed.getConss() if c.getConshdlrName() == "worst_case_cost"))
    relaxed.optimize()
    values = {variable.name: relaxed.getVal(variable) for variable in relaxed.getVars()}
    solution = model.createSol()
    for variable in model.getVars():
        model.setSolVal(solution, variable, values[variable.name])
    assert values[cost.value.name] < BEST / 2
    model.addSol(solution)
    assert_optimum(model, BEST)


@pytest.mark.parametrize("risk", [dras.Expectation(), dras.CVaR(0.5)])
def test_repaired_solutions_reach_scip(risk):
    model, _, cost = embedded(replace(standard(8), risk=risk), oracle="path")
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.optimize()
    assert model.getNSols() > 2
    for solution in model.getSols()[:5]:
        assert solution[cost.value] >= cost.evaluate(solution).objective * (1 - 1e-6)


def test_fractional_points_are_separated():
    model, cost = on_a_grid(replace(standard(10), step=5), oracle="path")
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParam("limits/nodes", 1)
    model.optimize()
    assert cost.stats.cuts > 0
    assert model.getDualbound() > 0.9 * dras.solve(standard(10)).objective


@pytest.mark.parametrize("oracle", ["auto", "milp"])
def test_a_dropped_model_is_released(oracle):
    model, x, cost = embedded(small(), oracle=oracle)
    model.optimize()
    alive = [weakref.ref(model), weakref.ref(handler_of(model))]
    del model, x, cost
    gc.collect()
    assert [reference() for reference in alive] == [None, None]


@pytest.mark.slow
def test_solve_leaves_no_models_behind():
    def models():
        return sum(type(item) is Model for item in gc.get_objects())

    gc.collect()
    before = models()
    for method in ("lazy", "iterative"):
        dras.solve(small(step=5), method, "milp")
    gc.collect()
    gc.collect()
    assert models() == before
