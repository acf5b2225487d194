"""The columns and rows that make a master's allowances a schedule."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import quicksum

from scip_dras.engine.allowed import add_rules
from scip_dras.engine.linear.rows import NO_COLUMN, Program, Rows
from scip_dras.engine.linear.scip import ScipProgram
from scip_dras.engine.scaling import Instance
from scip_dras.inputs.values import Floats, Ints


def add_schedule(
    program: Program, instance: Instance, fixed: Floats | None = None, on_grid: bool = False
) -> Ints:
    """Add the allowances: those `fixed`, or any that fill the horizon and keep the rules.

    `on_grid` keeps arrivals at or before the last grid point. In a SCIP model it also keeps them
    on the grid, by integer arrivals, on which branching divides far better than on allowances.
    """
    if fixed is not None:
        x = program.add_columns(instance.n, fixed, fixed)
        program.add_rows(Rows.of((x[:1], 1), lower=-np.inf))  # An LP needs a row.
        return x
    step, lower = instance.step if on_grid else None, np.zeros(instance.n)
    if step is not None:
        lower[-1] = max(instance.horizon - instance.points * step, 0.0)
    x = program.add_columns(instance.n, lower)
    program.add_rows(Rows.of((x[None], 1), lower=instance.horizon, upper=instance.horizon))
    if instance.allowed is not None:
        add_rules(program, instance.allowed, x)
    if step is not None and isinstance(program, ScipProgram):
        ticks = program.add_columns(instance.n - 1, 0, instance.points, "I")
        before = np.append(NO_COLUMN, ticks)[:-1]
        program.add_rows(Rows.of((x[:-1], 1), (ticks, -step), (before, step), upper=0))
    return x


def add_stated_schedule(program: ScipProgram, instance: Instance) -> tuple[Ints, list[Any]]:
    """Add the allowances, and return their columns and a user's expressions for them.

    On a grid, those are made of the integer arrivals, by which a term knows to use a grid's cuts.
    """
    x = add_schedule(program, instance, on_grid=True)
    if instance.step is None:
        return x, [program.variables[column] for column in x]
    ticks = program.variables[x[-1] + 1 :]
    for earlier, later in pairwise(ticks):
        program.model.addCons(earlier <= later)  # Implied, but it halves the tree.
    times = [0.0, *(instance.step * tick for tick in ticks), instance.horizon]
    return x, [quicksum([end, -begin]) for begin, end in pairwise(times)]
