"""Solves one separation MILP for changing objectives, in a warm LP and nested SCIP models."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Sepa

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ManagedModel, ScipProgram
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.oracles.formulation import Formulation
from scip_dras.engine.oracles.path import interval_slopes
from scip_dras.engine.oracles.query import Query, best_outcomes, path_of, patterns_of
from scip_dras.engine.oracles.relaxation import Relaxation
from scip_dras.engine.stopping import Deadline, Stopped
from scip_dras.inputs.values import Floats, Ints

ROUNDINGS = 8

EXACT = 1e-10
"""A day that is so near the bound, in units of the largest coefficient, is a worst day."""

PARAMETERS = {"misc/usesymmetry": 0, "conflict/enable": False}

VIOLATION = 1e-5
"""The separator adds an inequality once it is violated by more than this."""


class SeparationModel:
    """One MILP whose objective changes with each query.

    Its relaxation is often whole, or rounds to a day that will do. Only otherwise does SCIP branch.
    """

    def __init__(
        self, form: Formulation, inequalities: str, families: tuple[str, ...], counts: Counter[str]
    ) -> None:
        self.form, self.counts = form, counts
        rows = {name: form.family(name) for name in families}
        self.relaxation = Relaxation(form, rows, inequalities == "static", counts)

    def solve(self, query: Query, level: float | None = None) -> tuple[Ints, float]:
        """A worst day and a bound on all days.

        With a `level`, any day above it will do, and so will a bound at or below it.
        """
        objective, constant = self.objective(query)
        unit = float(np.abs(objective).max()) or 1.0
        try:
            most, point = self.relaxation.solve(objective / unit, Monitor(_QueryDeadline(query)))
        except Stopped:
            raise TimeoutError from None
        days = self._rounded(query, point)
        day, value = _best(query, days)
        bound = most * unit - constant
        if bound - value <= EXACT * unit:
            return day, value
        if level is not None and bound <= level:
            return day, bound
        day, value = _climbed(query, days)
        if level is not None and value > level:
            return day, bound
        least = value if level is None else max(value, level)
        best = self._branch(objective / unit, (least + constant) / unit, query)
        if best is not None:
            branched_day, branched_value = _best(query, self._rounded(query, best))
            if branched_value > value:
                day, value = branched_day, branched_value
        return day, max(value, least)

    def objective(self, query: Query) -> tuple[Floats, float]:
        """The MILP's objective for a query, and the constant by which it exceeds `query.value`.

        It is that of (19), or of Algorithm 2.
        """
        form = self.form
        rho, gamma = _linear_prices(query)
        x = np.append(query.allowances, 0.0)[form.slot]
        slopes = form.slopes(interval_slopes(query.costs))
        objective = np.zeros(form.size)
        objective[form.o], objective[form.s[:-1]], objective[form.q[:-1]] = slopes, -rho, -gamma
        np.add.at(objective, form.t, -x * slopes)
        objective[form.r] = waiting = query.costs.patient_wait[form.r_patient]
        np.add.at(objective, form.later_shows(), -x[form.r_triple] * waiting)
        absent = np.where(query.shows, np.inf, query.charges).min(axis=1)
        cheapest = np.minimum(rho * form.low[:-1], rho * form.high[:-1])
        return objective, float((absent - cheapest).sum())

    def _rounded(self, query: Query, point: Floats) -> Ints:
        """Days near a fractional point. Each rounds all shows at one threshold, as rules need."""
        form = self.form
        passed = np.append(0.0, np.cumsum(point[form.q[:-1]].clip(0, 1).round(7)))
        shifts = (np.arange(ROUNDINGS)[:, None] + 0.5) / ROUNDINGS
        shows = np.diff(np.floor(passed + shifts)) > 0
        shows |= ~patterns_of(query).allows(shows)[:, None]  # The LP's tolerance can break them.
        y = point[form.t] * form.slopes(interval_slopes(query.costs))
        later = query.costs.patient_wait[form.r_patient] * point[form.later_shows()]
        y += np.bincount(form.r_triple, later, len(y))
        days = best_outcomes(query, shows, np.bincount(form.slot, y).astype(float)[:-1])
        return best_outcomes(query, shows, path_of(query, days).slopes)

    def _branch(self, objective: Floats, value: float, query: Query) -> Floats | None:
        """Let SCIP solve the MILP. Returns the best point, if it is worth more than `value`."""
        form, relaxation = self.form, self.relaxation
        stated, pool = relaxation.milp_rows()
        with ManagedModel(nested=True) as scip:
            model = scip.model
            # Generic cuts and heuristics cost these small models more time than they save.
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setSeparating(SCIP_PARAMSETTING.OFF)
            model.setPresolve(SCIP_PARAMSETTING.OFF)
            model.setParams(PARAMETERS)
            program = ScipProgram(model, "separation", row_scale=1.0)
            program.add_columns(form.binaries, 0.0, 1.0, vtype="B")
            program.add_columns(form.size - form.binaries, 0.0, form.high.max())
            program.add_rows(relaxation.rows.take(stated))
            separator = InequalitySeparator(program, relaxation.rows.take(pool))
            if len(pool):
                model.includeSepa(separator, "prop1", "(20a)-(20f)", priority=1000, freq=1)
            scip.set_objective(program.expression(np.arange(form.size), -objective), -value)
            finished = scip.optimize(query.time_left() + 0.01, lambda: query.time_left() > 0)
            self.counts["nodes"] += model.getNTotalNodes()
            relaxation.want(pool[separator.added])
            if separator.error:
                raise separator.error
            if not finished:
                # Inside a user's model, SCIP's own Ctrl-C flag stops this model too.
                interrupted = model.getStatus() == "userinterrupt" and query.time_left() > 0
                raise KeyboardInterrupt if interrupted else TimeoutError
            return program.point(model.getBestSol()) if model.getStatus() == "optimal" else None


def _best(query: Query, days: Ints) -> tuple[Ints, float]:
    """The day of the largest value among `days`, and that value."""
    values = query.value(days)
    return days[values.argmax()], float(values.max())


def _climbed(query: Query, days: Ints) -> tuple[Ints, float]:
    """Improve `days` by changing two neighbouring slots at a time, and return the best."""
    n, width = query.shows.shape
    slot, first, second = np.indices((max(n - 1, 1), width, width)).reshape(3, -1)
    days, moves = np.unique(days, axis=0), np.arange(len(slot))
    values = query.value(days)
    while True:
        near = np.repeat(days[:, None], len(moves), axis=1)
        near[:, moves, slot], near[:, moves, np.minimum(slot + 1, n - 1)] = first, second
        worth = query.value(near)
        if not (worth.max(axis=1) > values + 1e-12 * np.abs(values)).any():
            return _best(query, days)
        days, values = near[np.arange(len(days)), worth.argmax(axis=1)], worth.max(axis=1)


class _QueryDeadline(Deadline):
    """A deadline that follows a query's `time_left`."""

    def __init__(self, query: Query) -> None:
        super().__init__()
        self._query = query

    def time_left(self) -> float:
        return self._query.time_left()


def _linear_prices(query: Query) -> tuple[Floats, Floats]:
    """The ρ and γ for which ρ s + γ q ranks each slot's outcomes as the query's charges do."""
    durations, charges = (a[query.shows].reshape(-1, 2) for a in (query.durations, query.charges))
    width = durations[:, 1] - durations[:, 0]
    rho = np.divide(charges[:, 1] - charges[:, 0], width, out=np.zeros(query.n), where=width != 0)
    absent = np.where(query.shows, np.inf, query.charges).min(axis=1)
    return rho, charges.min(axis=1) - absent


class InequalitySeparator(Sepa):
    """A SCIP separator that adds the violated rows of (20a)-(20f) to the MILP.

    The MILP is exact without them, so it enforces nothing.
    """

    def __init__(self, program: ScipProgram, rows: Rows) -> None:
        self.program, self.rows = program, rows
        self.added = np.zeros(len(rows), dtype=bool)
        self.error: BaseException | None = None

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            return {"result": self._separate()}
        except BaseException as error:
            self.error = error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _separate(self) -> Any:
        violated = np.flatnonzero(self.rows.violations(self.program.point(None)) > VIOLATION)
        if not len(violated):
            return SCIP_RESULT.DIDNOTFIND
        self.added[violated] = True
        cut_off = self.program.add_cuts(self.rows.take(violated))
        return SCIP_RESULT.CUTOFF if cut_off else SCIP_RESULT.SEPARATED
