"""The paper's separation MILP, (19) and (EC.6), as a nested SCIP model."""

from __future__ import annotations

import threading
import weakref
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scip_dras.engine.linear.scip import OwnModel, ScipProgram
from scip_dras.engine.oracles.formulation import FAMILIES, Formulation
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.oracles.query import Abilities, Query, best_outcomes
from scip_dras.engine.oracles.separator import InequalitySeparator
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.values import Floats, Ints, choice

MAX_SLOTS, MAX_SLOTS_WITH_PATIENT_WAIT = 50, 25
KEPT_MODELS = 4


def _check(query: Query) -> None:
    if (query.shows.sum(axis=1) != 2).any() or query.shows.all(axis=1).any():
        raise InputError(
            "the MILP oracle handles only Moments without a deviation or sd; use oracle 'path'"
        )
    most = MAX_SLOTS_WITH_PATIENT_WAIT if query.costs.patient_wait.any() else MAX_SLOTS
    if query.n > most:
        raise InputError(f"the MILP oracle takes at most {most} slots here; use oracle 'path'")


class MilpOracle:
    """Separates with the paper's MILP. Its model is built once and reused from call to call.

    Args:
        inequalities: how the MILP gets Proposition 1's valid inequalities: from a SCIP separator
            plugin ("separator"), as rows from the start ("static"), or not at all ("none").
        families: which of them to use, out of "20a" to "20f".

    Raises:
        InputError: for an unknown way or family.

    Examples:
        >>> import scip_dras as dras
        >>> visits = dras.Moments(mean=[30, 30], low=20, high=40)
        >>> problem = dras.Problem(60, dras.Costs(wait=1, overtime=1), visits)
        >>> oracle = dras.MilpOracle("static", families=["20a", "20b"])
        >>> round(dras.solve(problem, method="iterative", oracle=oracle).objective, 3)
        10.0
    """

    abilities = Abilities(check=_check)

    def __init__(self, inequalities: str = "separator", families: Iterable[str] = FAMILIES) -> None:
        self.inequalities = choice("inequalities", inequalities, ("separator", "static", "none"))
        names = [families] if isinstance(families, str) else families
        chosen = {choice("family", name, FAMILIES) for name in names}
        self.families = tuple(sorted(chosen)) if inequalities != "none" else ()
        self._thread = threading.local()

    def __repr__(self) -> str:
        return f"MilpOracle({self.inequalities!r}, {self.families})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.inequalities, self.families)

    def worst_outcomes(self, query: Query) -> Ints:
        """Solve the MILP for one query.

        Args:
            query: the separation problem.

        Returns:
            The index of each slot's outcome in a worst day.

        Raises:
            InputError: for a set with samples, a deviation or `sd`, or too many slots.
            TimeoutError: when the query's time runs out.
            SolverError: if the MILP ends without an optimum.
        """
        _check(query)
        return self._model_for(query).solve(query)

    def inequality_counts(self) -> dict[str, int]:
        """The rows of each family that this thread's models have been given so far.

        Returns:
            A count for each of "20a" to "20f".
        """
        counts = self._state()[1]
        return {name: counts[name] for name in FAMILIES}

    def _state(self) -> tuple[dict[object, SeparationModel], Counter[str]]:
        return vars(self._thread).setdefault("state", ({}, Counter()))

    def _model_for(self, query: Query) -> SeparationModel:
        models, counts = self._state()
        low, high = np.sort(query.durations[query.shows].reshape(-1, 2)).T
        patients = tuple((np.flatnonzero(query.costs.patient_wait[1:]) + 1).tolist())
        key = low.tobytes(), high.tobytes(), query.window, patients
        if key not in models:
            if len(models) == KEPT_MODELS:
                del models[next(iter(models))]
            formulation = Formulation(low, high, query.window, patients)
            models[key] = SeparationModel(formulation, self.inequalities, self.families, counts)
        return models[key]


class SeparationModel:
    """One MILP whose objective changes with each query."""

    def __init__(
        self, form: Formulation, inequalities: str, families: tuple[str, ...], counts: Counter[str]
    ) -> None:
        self.form, self.own = form, OwnModel()
        model = self.own.model
        # Plugins tie the model into a reference cycle, which would keep it until the next GC.
        weakref.finalize(self, model.free)
        # Generic cuts and heuristics cost these small models more time than they save.
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setPresolve(SCIP_PARAMSETTING.FAST)
        model.setParam("limits/maxorigsol", 0)
        self.program = program = ScipProgram(model, "separation", row_scale=1.0)
        program.add_columns(form.binaries, 0.0, 1.0, vtype="B")
        program.add_columns(form.size - form.binaries, 0.0, form.high.max())
        program.add_rows(form.core())
        program.add_rows(form.exact())
        rows = {name: form.family(name) for name in families}
        self.separator = InequalitySeparator(program, rows, counts)
        if inequalities == "separator":
            model.includeSepa(self.separator, "prop1", "(20a)-(20f)", priority=1000, freq=1)
        else:
            counts.update({name: len(program.add_rows(family)) for name, family in rows.items()})

    def solve(self, query: Query) -> Ints:
        model, form = self.own.model, self.form
        self.load(query)
        finished = self.own.optimize(query.time_left() + 0.01, lambda: query.time_left() > 0)
        failure, self.separator.error = self.separator.error, None
        if failure:
            raise failure
        if not finished:
            # Inside a user's model, SCIP's own Ctrl-C flag stops this model too.
            interrupted = model.getStatus() == "userinterrupt" and query.time_left() > 0
            raise KeyboardInterrupt if interrupted else TimeoutError
        if model.getStatus() != "optimal":
            raise SolverError(f"the separation MILP ended as {model.getStatus()}")
        point = self.program.point(model.getBestSol())
        shows = point[form.q[:-1]] > 0.5
        chosen = point[form.t] > 0.5
        slopes = np.zeros(form.n + 1)
        np.add.at(slopes, form.slot, chosen * form.slopes(interval_slopes(query.costs)))
        later = query.costs.patient_wait[form.r_patient] * shows[form.r_patient]
        np.add.at(slopes, form.slot[form.r_triple], later * chosen[form.r_triple])
        return best_outcomes(query, shows, slopes[:-1])

    def load(self, query: Query) -> None:
        """Set the objective of (19), or of Algorithm 2 if there are r columns."""
        form = self.form
        rho, gamma = _linear_prices(query)
        x = np.append(query.allowances, 0.0)[form.slot]
        slopes = form.slopes(interval_slopes(query.costs))
        objective = np.zeros(form.size)
        objective[form.o], objective[form.s[:-1]], objective[form.q[:-1]] = slopes, -rho, -gamma
        np.add.at(objective, form.t, -x * slopes)
        objective[form.r] = waiting = query.costs.patient_wait[form.r_patient]
        np.add.at(objective, form.later_shows(), -x[form.r_triple] * waiting)
        # SCIP's tolerances are absolute, so give it coefficients of a steady, generous size.
        objective *= 1e4 / (np.abs(objective).max() or 1.0)
        self.own.model.freeTransform()
        expression = self.program.expression(np.arange(form.size), objective)
        self.own.model.setObjective(expression, "maximize")


def _linear_prices(query: Query) -> tuple[Floats, Floats]:
    """The ρ and γ for which ρ s + γ q ranks each slot's outcomes as the query's charges do."""
    durations, charges = (a[query.shows].reshape(-1, 2) for a in (query.durations, query.charges))
    width = durations[:, 1] - durations[:, 0]
    rho = np.divide(charges[:, 1] - charges[:, 0], width, out=np.zeros(query.n), where=width != 0)
    absent = np.where(query.shows, np.inf, query.charges).min(axis=1)
    return rho, charges.min(axis=1) - absent
