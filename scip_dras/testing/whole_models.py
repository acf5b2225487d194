"""`check_model`, which compares the plugin with the referee on a user's own model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from pyscipopt import SCIP_PARAMSETTING, SCIP_STAGE, Model

from scip_dras.engine.plugin.cost import WorstCaseCost
from scip_dras.engine.plugin.embed import add_worst_case_cost
from scip_dras.engine.plugin.iterative import optimize_iteratively
from scip_dras.inputs.errors import InputError
from scip_dras.testing.referee import add_every_day

Build: TypeAlias = Callable[[Callable[..., Any]], Model]
Snapshot: TypeAlias = dict[tuple[object, ...], object]
"""The sides and coefficients of rows, the bounds and costs of variables, and the parameters."""


def check_model(
    build: Build,
    *,
    methods: Sequence[str] = ("auto", "lazy", "iterative"),
    tolerance: float = 1e-5,
    max_rounds: int = 10_000,
    time_limit: float = 60.0,
) -> None:
    """Raise AssertionError if the plugin gets a model wrong, changes it, or stalls on it.

    The referee is the same model with a copy of the queue for every extreme day in place of each
    term. It holds no code of the plugin, and reaches four to seven slots per term.

    Args:
        build: takes a function `add` and returns the unsolved model. It calls `add` in place of
            `add_worst_case_cost`, and uses only the `value` of what that returns.
        methods: those of `add_worst_case_cost` to check. "iterative" is "lazy" solved by
            `optimize_iteratively`.
        tolerance: the error allowed, as a share of the objective and the terms' values.
        max_rounds: the most rounds that a term may take.
        time_limit: seconds for each solve.

    Raises:
        AssertionError: if a status or an optimum is not the referee's, a value is below its exact
            worst case, a row, bound or parameter of yours has changed, or the rounds run over.
        InputError: for a term that is too large for the referee, or that has `sd`.

    Examples:
        >>> import scip_dras as dras
        >>> from pyscipopt import Model
        >>> from scip_dras.testing import check_model
        >>> def build(add):
        ...     model = Model()
        ...     first = 5 * model.addVar(vtype="I", ub=12)
        ...     visits, costs = dras.Moments([30, 30], 20, 40, 0.9), dras.Costs(wait=1, overtime=1)
        ...     model.setObjective(add(model, [first, 60 - first], visits, costs).value)
        ...     return model
        >>> check_model(build)
    """
    referee = build(add_every_day)
    referee.hideOutput()
    referee.setSeparating(SCIP_PARAMSETTING.OFF)  # It only costs time on so many rows.
    referee.setParams({"limits/time": time_limit, "numerics/feastol": min(referee.feastol(), 1e-7)})
    referee.optimize()
    status = _merged_status(referee.getStatus())
    optimum = referee.getObjVal() if status == "optimal" else 0.0
    referee.free()
    if status not in ("optimal", "infeasible or unbounded"):
        raise InputError(f"the referee ended as {status!r}; check a smaller version of the model")
    for method in methods:
        checked = _PluginModel(build, method)
        checked.solve(time_limit)
        checked.expect(status, optimum, tolerance, max_rounds)
        checked.model.free()
        _PluginModel(build, method).check_transformed()


def _merged_status(status: str) -> str:
    """SCIP's status, with infeasible and unbounded as one, as it cannot always tell which."""
    hopeless = status in ("infeasible", "unbounded", "inforunbd")
    return "infeasible or unbounded" if hopeless else status


class _PluginModel:
    """The user's model with its terms added by one method, and the checks on it."""

    def __init__(self, build: Build, method: str) -> None:
        self._method, self._status = method, ""
        self._costs: list[WorstCaseCost] = []
        self._added: set[tuple[object, ...]] = set()
        self.model = build(self._add)
        self.model.hideOutput()

    def _add(self, model: Model, *arguments: Any, **options: Any) -> WorstCaseCost:
        """`add_worst_case_cost`, checked to leave what the model held unchanged."""
        before, options["method"] = _snapshot(model), self._method.replace("iterative", "lazy")
        cost = add_worst_case_cost(model, *arguments, **options)
        self._compare(before, after := _snapshot(model), "adding a term")
        self._added |= after.keys() - before.keys() - {_key("variable", cost.value)}
        self._costs.append(cost)
        return cost

    def solve(self, time_limit: float) -> None:
        """Solve the model, and check that this leaves what it held unchanged."""
        self.model.setParam("limits/time", time_limit)
        before = _snapshot(self.model)
        if self._method == "iterative":
            self._status = optimize_iteratively(self.model).status
        else:
            self.model.optimize()
            self._status = self.model.getStatus()
        self._compare(before, _snapshot(self.model), "the solve")

    def expect(self, status: str, optimum: float, tolerance: float, max_rounds: int) -> None:
        """Check the status and optimum against the referee's, and each value against its cost."""
        self._require(
            _merged_status(self._status) == status, f"ended as {self._status!r}, not {status!r}"
        )
        rounds = max((cost.stats.rounds for cost in self._costs), default=0)
        self._require(rounds <= max_rounds, f"took {rounds} rounds")
        if status != "optimal":
            return
        pairs = [pair for cost in self._costs if (pair := self._value_and_exact(cost))]
        slack = tolerance * (1 + abs(optimum) + sum(exact for _, exact in pairs))
        reached = self.model.getObjVal()
        self._require(
            abs(reached - optimum) <= slack, f"found {reached}, but the optimum is {optimum}"
        )
        for value, exact in pairs:
            self._require(exact <= value + slack, f"has a value of {value} that costs {exact}")

    def _value_and_exact(self, cost: WorstCaseCost) -> tuple[float, float] | None:
        """A term's value in the solution, and its exact worst case there.

        None for a term of a problem that the model held before.
        """
        try:
            exact = cost.evaluate().objective
        except InputError as error:
            if "no longer" in str(error) or "freed" in str(error):
                return None
            raise
        return self.model.getVal(cost.value), exact

    def check_transformed(self) -> None:
        """Check that the plugin keeps the user's sides and bounds in the transformed problem.

        SCIP's own presolving is switched off, as it may change them.
        """
        if self.model.getStage() == SCIP_STAGE.PROBLEM:
            self.model.setPresolve(SCIP_PARAMSETTING.OFF)
            self.model.setParam("misc/usesymmetry", 0)
            before = _sides(self.model, transformed=False)
            self.model.presolve()
            if self.model.getStage() == SCIP_STAGE.PRESOLVED:
                users_sides = {
                    key: sides for key, sides in before.items() if key not in self._added
                }
                after = _sides(self.model, transformed=True, among=users_sides)
                self._compare(users_sides, after, "the start of presolving")
        self.model.free()

    def _compare(self, before: Snapshot, after: Snapshot, step: str) -> None:
        changed = [key[:2] for key, figures in before.items() if after.get(key) != figures]
        self._require(not changed, f"changed {changed[:3]} in {step}")

    def _require(self, holds: bool, fault: str) -> None:
        if not holds:
            raise AssertionError(f"method {self._method!r} {fault}")


def _key(kind: str, item: Any) -> tuple[object, ...]:
    return kind, item.name, item.ptr()


def _linear_rows(model: Model) -> list[Any]:
    return [row for row in model.getConss(transformed=False) if row.isLinear()]


def _snapshot(model: Model) -> Snapshot:
    """All that the plugin must leave unchanged in a model."""
    snapshot: Snapshot = {("parameter", name): value for name, value in model.getParams().items()}
    snapshot.pop(("parameter", "propagating/genvbounds/timingmask"), None)  # SCIP itself sets it.
    for row in _linear_rows(model):
        snapshot[_key("row", row)] = model.getLhs(row), model.getRhs(row), model.getValsLinear(row)
    for variable in model.getVars():
        snapshot[_key("variable", variable)] = (
            variable.getLbOriginal(),
            variable.getUbOriginal(),
            variable.getObj(),
            variable.vtype(),
        )
    return snapshot


def _sides(model: Model, transformed: bool, among: Snapshot | None = None) -> Snapshot:
    """The rows' sides and the variables' bounds, under the keys of their originals."""
    sides: Snapshot = {}
    for original in _linear_rows(model):
        if among is None or _key("row", original) in among:
            row = model.getTransformedCons(original) if transformed else original
            sides[_key("row", original)] = model.getLhs(row), model.getRhs(row)
    for original in model.getVars():
        variable = model.getTransformedVar(original) if transformed else original
        sides[_key("variable", original)] = variable.getLbGlobal(), variable.getUbGlobal()
    return sides
