"""Ties a term's own variables to the user's model."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import Model

from scip_dras.engine.linear.scip import ROW_SCALE, ScipProgram
from scip_dras.engine.master.backlogs import DecisionColumns
from scip_dras.engine.plugin.decisions import Decisions, constant_of
from scip_dras.engine.plugin.value_row import ValueRow
from scip_dras.engine.scaling import Term
from scip_dras.inputs.values import Ints

SAFE_UNITS = 1e-2, 1e8
"""The range of a typical cost within which SCIP's absolute tolerances do no harm."""


class Linked(NamedTuple):
    """A term's columns in a user's model.

    Attributes:
        value: the column that the user sees, which `value_row` holds up.
        ties: for each column that stands for a decision, the user's expression in internal units.
    """

    program: ScipProgram
    dual: Any
    value: int
    value_row: ValueRow
    ties: dict[int, Any]


def warn_of_units(term: Term, stacklevel: int) -> None:
    """Warn if the user's costs are so small or large that SCIP may get them wrong."""
    if not SAFE_UNITS[0] <= term.units.value <= SAFE_UNITS[1]:
        warnings.warn(
            f"one typical visit's time costs about {term.units.value:.2g}, where SCIP's absolute "
            "tolerances can give a wrong optimum; scale the costs to bring that nearer to 100",
            stacklevel=stacklevel + 1,
        )


def link(
    model: Model,
    name: str,
    term: Term,
    decisions: Decisions,
    add_dual: Callable[[ScipProgram, DecisionColumns], Any],
    exported: bool = False,
) -> Linked:
    """Add the term's own variables, and tie them to the user's decisions and to the value.

    An `exported` term may be copied or written to a file, where it has no plugin.
    """
    # Rows in about the user's units balance SCIP's primal and dual tolerances.
    program = ScipProgram(model, name, float(np.clip(term.units.value, ROW_SCALE / 10, ROW_SCALE)))
    [value] = program.add_columns(1, lower=0.0, name=name)
    ties: dict[int, Any] = {}

    def tie(label: str, expressions: list[Any], unit: float, lower: float, upper: float) -> Ints:
        """A column for each of the user's expressions, which counts it in multiples of `unit`."""
        scaled = [expression * (1 / unit) for expression in expressions]
        fixed = np.array([constant_of(expression) for expression in scaled], dtype=float)
        low, high = (np.where(np.isnan(fixed), end, fixed) for end in (lower, upper))
        columns = program.add_columns(len(expressions), low, high)
        for i, (column, expression) in enumerate(zip(columns.tolist(), scaled, strict=True), 1):
            ties[column] = expression
            difference = program.variables[column] - expression
            model.addCons(program.row_scale * difference == 0, f"{name}_{label}{i}")
        return columns

    time = term.units.time
    inputs = DecisionColumns(tie("x", decisions.net_allowances(), time, -np.inf, np.inf))
    if decisions.assignment:
        z = tie("z", decisions.assignment, 1.0, 0.0, 1.0)
        inputs = inputs._replace(assignment=z.reshape(decisions.n, -1))
    if decisions.setup_range:
        inputs = inputs._replace(setups=tie("setup", decisions.setups, time, 0.0, np.inf))
    dual = add_dual(program, inputs)
    # SCIP reads a coefficient below 1e-9 as zero, so very large units go to the other side.
    scale = program.row_scale * max(term.units.value / 1e6, 1.0)
    cost = program.expression(dual.value_columns, scale * dual.value_weights)
    row = ValueRow(model, program.variables[value], cost, scale / term.units.value, exported)
    return Linked(program, dual, int(value), row, ties)
