"""Ties a term's own variables to the user's model."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import Model

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ROW_SCALE, ScipProgram
from scip_dras.engine.master.dual import Dual
from scip_dras.engine.master.groups import GroupedDual
from scip_dras.engine.plugin.allowances import variables_of
from scip_dras.engine.plugin.caps import Link
from scip_dras.engine.plugin.install import widener_of
from scip_dras.engine.plugin.terms import Linked
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Ints

SAFE_UNITS = 1e-2, 1e8

LINK_SLACK = 1e-6
"""The most room that a bound on the value can get, in typical costs per slot."""


def warn_of_units(term: Term, stacklevel: int = 3) -> None:
    if not SAFE_UNITS[0] <= term.units.value <= SAFE_UNITS[1]:
        warnings.warn(
            f"one typical visit's time costs about {term.units.value:.2g}, where SCIP's absolute "
            "tolerances can give a wrong optimum; scale the costs to bring that nearer to 100",
            stacklevel=stacklevel,
        )


def link(
    model: Model,
    name: str,
    term: Term,
    allowances: list[Any],
    add_dual: Callable[[ScipProgram, Term, Ints], Dual | GroupedDual],
    exact: bool = False,
) -> Linked:
    """Add the term's dual variables, and tie them to the allowances and to the user's value.

    An `exact` term can be copied or exported, so its rows must hold without any plugin.
    """
    # Rows in about the user's units balance SCIP's primal and dual tolerances.
    program = ScipProgram(model, name, float(np.clip(term.units.value, ROW_SCALE / 10, ROW_SCALE)))
    value = program.add_columns(1, lower=0.0, name=name)
    dual = add_dual(program, term, program.add_columns(len(allowances)))
    tie(program, dual.allowances, allowances, "x", term.units.time)
    # SCIP reads a coefficient below 1e-9 as zero, so very large units go to the other side.
    shift = max(term.units.value / 1e6, 1.0)
    terms = (
        (value, shift / term.units.value),
        (dual.value_columns[None], -shift * dual.value_weights),
    )
    program.add_rows(Rows.of(*terms))
    row, variable = model.getConss()[-1], program.variables[value[0]]
    slack = 0.0 if exact else LINK_SLACK * len(allowances) * program.row_scale * shift
    model.chgLhs(row, -slack)
    widener, weight = widener_of(model), program.row_scale * shift / term.units.value
    widener.links[variable.ptr()] = Link(name, variable, row, weight, slack)
    widener.schedules |= {variable.ptr() for variable in variables_of(allowances)}
    return Linked(program, dual, int(value[0]))


def tie(program: ScipProgram, columns: Ints, values: list[Any], label: str, unit: float) -> None:
    """Make each column equal to one of the user's expressions, in multiples of `unit`."""
    for i, (column, value) in enumerate(zip(columns, values, strict=True), 1):
        difference = program.variables[column] - value * (1 / unit)
        program.model.addCons(program.row_scale * difference == 0, f"{program.name}_{label}{i}")
