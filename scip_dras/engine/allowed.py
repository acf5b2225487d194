"""Finds the schedules that rules allow, and the prices that prove what they rule out."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache

import numpy as np

from scip_dras.engine.linear.lp import LinearProgram
from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.linear.scip import IntegerProgram, ManagedModel
from scip_dras.engine.monitor import Monitor
from scip_dras.engine.scaling import Instance, likeliest_roundings, snap
from scip_dras.engine.stopping import Deadline, Stopped, deadline_in_force
from scip_dras.inputs.errors import SolverError
from scip_dras.inputs.values import Floats, Ints
from scip_dras.model.allowed import Allowed, allowed_by
from scip_dras.model.problem import Problem, checked_allowances
from scip_dras.model.rule_checks import broken

NODES = 200
"""After so many nodes, SCIP's nearest schedule so far is near enough."""


def nearest_allowed(problem: Problem, allowances: Floats) -> Floats | None:
    """A timetable that keeps the step and the rules, with arrivals as near to these as is found.

    There is none only if the rules conflict, or the deadline in force passes before one is found.
    """
    x = snap(checked_allowances(problem, allowances), problem.horizon, problem.step)
    if (allowed := allowed_by(problem)) is None or not broken(problem, x):
        return x
    with suppress(Stopped):
        return next(iter(nearby(allowed, np.asarray(allowances, dtype=float))), None)
    return None


def allowed_start(instance: Instance, start: Floats | None) -> Floats:
    """Where a search begins: at `start` or the instance's guess, moved to keep the rules."""
    x = instance.guess if start is None else start
    return x if instance.allowed is None else roundings(x, instance, 1)[0]


def roundings(allowances: Floats, instance: Instance, count: int) -> list[Floats]:
    """Up to `count` schedules near these allowances that keep the step and the rules."""
    allowed = instance.allowed
    if allowed is None or (count > 1 and not allowed.ties):
        on_grid = (
            likeliest_roundings(allowances, instance, count)
            if count > 1
            else [snap(allowances, instance.horizon, instance.step, instance.points)]
        )
        return on_grid if allowed is None else [nearby(allowed, x)[0] for x in on_grid]
    if not len(schedules := nearby(allowed, allowances)):
        raise SolverError("the rules leave too little room for a schedule; ease one of them")
    return list(schedules[:count])


def nearby(allowed: Allowed, allowances: Floats) -> Floats:
    """(m, n) allowed schedules, nearest first by their arrivals. m is 0 only if there is none.

    Tied lengths can take a search. Past the deadline in force, any schedule that was found before
    stands in for the nearest, and without one this raises `Stopped`.
    """
    if allowed.squeezed is not None:
        return np.zeros((0, allowed.n))
    if not len(schedules := allowed.near(allowances)):
        schedules = _nearby_by_solver(allowed, allowances)
    if len(schedules) and not allowed.example:
        allowed.example.append(schedules[0] / (allowed.horizon or 1.0))
    return schedules


def _nearby_by_solver(allowed: Allowed, allowances: Floats) -> Floats:
    """What `nearby` returns, found by an LP or MILP where no guess at tied lengths fits."""
    patient = deadline_in_force()
    try:
        x = _projected(allowed, allowances, patient.strict if allowed.example else patient)
    except Stopped:
        if not allowed.example:
            raise
        x = allowed.example[0] * allowed.horizon
    if x is None:
        return np.zeros((0, allowed.n))
    # Once more, to be rid of the solver's tolerance.
    return exact if len(exact := allowed.near(x)) else x[None]


def add_rules(program: Program, allowed: Allowed, x: Ints) -> Ints:
    """Add the rows that hold the allowances `x` to the rules, and return their numbers."""
    table, sides = allowed.rows
    return program.add_rows(_rows(table, sides, x))


def rule_prices(allowed: Allowed, savings: Floats) -> Floats:
    """The prices of the rules' rows at the allowed schedule x with the largest `savings` · x."""
    lp, unit = LinearProgram(), float(np.abs(savings).max()) or 1.0
    scaled = _in_shares(allowed)
    x = _add_allowances(lp, scaled)
    rows = add_rules(lp, scaled, x)
    lp.minimise(x, -savings / unit)
    if lp.solve(Monitor()) is None:
        return np.zeros(len(rows))
    return unit * np.maximum(lp.duals()[rows], 0)


def conflict_prices(allowed: Allowed) -> Floats:
    """Prices under which every schedule falls short of the rules' rows, if they conflict."""
    lp, scaled = LinearProgram(), _in_shares(allowed)
    x, shortfall = _add_allowances(lp, scaled), lp.add_columns(1, lower=0.0)
    table, sides = scaled.rows
    eased = np.column_stack([table, np.ones(len(table))])
    rows = lp.add_rows(_rows(eased, sides, np.append(x, shortfall)))
    lp.minimise(shortfall, np.ones(1))
    lp.solve(Monitor())
    return np.maximum(lp.duals()[rows], 0)


def _rows(table: Floats, sides: Floats, columns: Ints) -> Rows:
    """The rows `table` · v >= `sides`, on these columns."""
    row, column = np.nonzero(table)
    return Rows(row, columns[column], table[row, column], sides, np.full(len(sides), np.inf))


def _in_shares(allowed: Allowed) -> Allowed:
    """The rules in units of one equal allowance, which keeps an LP's numbers near 1."""
    return allowed.in_units_of(allowed.horizon / allowed.n or 1.0)


def _add_allowances(program: Program, allowed: Allowed) -> Ints:
    """Add columns for allowances that fill the horizon, and return them."""
    x = program.add_columns(allowed.n, lower=0.0)
    program.add_rows(Rows.of((x[None], 1), lower=allowed.horizon, upper=allowed.horizon))
    return x


def _projected(allowed: Allowed, allowances: Floats, deadline: Deadline) -> Floats | None:
    """The allowed schedule whose arrivals are nearest in sum, by an LP or a MILP."""
    deadline.check()
    monitor, unit = Monitor(deadline), allowed.step or allowed.horizon / allowed.n or 1.0
    scaled, wanted = allowed.in_units_of(unit), np.cumsum(allowances[:-1]) / unit

    def add_projection(program: LinearProgram | IntegerProgram, times: Ints) -> Ints:
        """Minimise the arrivals' distance from those wanted. Returns the allowances' columns."""
        x, misses = _add_allowances(program, scaled), program.add_columns(len(times), 0.0)
        before = np.append(NO_COLUMN, times)[:-1]
        program.add_rows(Rows.of((x[:-1], 1), (times, -1), (before, 1), upper=0))
        add_rules(program, scaled, x)
        for sign in (1, -1):
            program.add_rows(Rows.of((misses, 1), (times, sign), lower=sign * wanted))
        program.minimise(misses, np.ones(len(misses)))
        return x

    lp = LinearProgram()
    x = add_projection(lp, lp.add_columns(scaled.n - 1))
    if (solved := lp.solve(monitor)) is None or allowed.step is None:
        return solved and unit * solved[1][x].clip(0)
    with ManagedModel() as scip:
        milp, model = IntegerProgram(scip), scip.model
        windows = (end[1:].round() for end in (scaled.earliest, scaled.latest))
        x = add_projection(milp, milp.add_columns(scaled.n - 1, *windows, "I"))

        def near_enough() -> bool:
            return bool(model.getNSols() and model.getNNodes() > NODES)

        try:
            scip.minimise(monitor, pause=near_enough)
        except Stopped:
            if not model.getNSols():
                raise
        point = milp.incumbent()
    return None if point is None else snap(unit * point[x], allowed.horizon, allowed.step)


@lru_cache(1024)
def has_schedule(allowed: Allowed) -> bool:
    """Whether the rules can be kept. Raises `Stopped` if the deadline in force passes first."""
    if allowed.squeezed is not None or not allowed.ties:
        return allowed.squeezed is None
    return len(nearby(allowed, allowed.even)) > 0
