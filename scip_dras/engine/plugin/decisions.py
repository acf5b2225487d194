"""Reads what a term depends on in the user's model: allowances, setups and an assignment."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pyscipopt import Expr, Model, quicksum

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import as_list, check_slot_count, number, shown


@dataclass(frozen=True, eq=False)
class Decisions:
    """The user's linear expressions that a term depends on. Any of them may be a constant.

    Attributes:
        allowances, setups: one per slot. There may be no setups.
        assignment: z, row by row. It is empty if the order is fixed.
        setup_range: the least and the greatest multiple of its mean that a setup can last.
    """

    allowances: list[Any]
    setups: list[Any]
    assignment: list[Any]
    setup_range: tuple[float, float] | None = None

    @classmethod
    def read(
        cls, model: Model, x: object, assignment: object, setup: object, setup_range: object
    ) -> Decisions:
        """Check the arguments of `add_worst_case_cost`, and copy their expressions."""
        allowances = _per_slot("x", "allowance", x)
        setups = {} if setup is None else _per_slot("setup", "setup", setup)
        if setups and len(setups) != len(allowances):
            raise InputError(
                f"setup has {len(setups)} entries but x has {len(allowances)}; give one per slot"
            )
        z = {} if assignment is None else _entries(assignment, len(allowances))
        present = {variable.ptr() for variable in model.getVars()}
        read = (
            [_linear(*item, present) for item in part.items()] for part in (allowances, setups, z)
        )
        return cls(*read, _checked_range(setup_range, bool(setups)))  # type: ignore[call-arg,arg-type]

    @property
    def n(self) -> int:
        return len(self.allowances)

    @property
    def appointments(self) -> int:
        """How many there are: the assignment's columns, or else the slots."""
        return len(self.assignment) // self.n or self.n

    def net_allowances(self) -> list[Any]:
        """The allowances less any setups of certain length, which shorten them in effect."""
        if not self.setups or self.setup_range:
            return self.allowances
        return [x - setup for x, setup in zip(self.allowances, self.setups, strict=True)]

    def variables(self) -> list[Any]:
        return variables_of([*self.allowances, *self.setups, *self.assignment])


def _per_slot(argument: str, noun: str, value: object) -> dict[str, Any]:
    """The items of a list, each under the name that an error calls it by."""
    if isinstance(value, Expr | Mapping | Set | str) or not isinstance(value, Iterable):
        raise InputError(f"{argument} is {shown(value)}; give a list with one {noun} per slot")
    items = list(value)
    check_slot_count(argument, len(items))
    return {f"{noun} of slot {i}": item for i, item in enumerate(items, 1)}


def _entries(assignment: object, n: int) -> dict[str, Any]:
    """The entries of z, row by row, each under the name that an error calls it by."""
    rows = [as_list(row) for row in as_list(assignment) or [None]]
    if len(rows) != n or None in rows or len({len(row or ()) for row in rows}) > 1:
        raise InputError(
            f"assignment is {shown(assignment)}; give {n} lists, one per allowance, each with one "
            "entry per appointment"
        )
    check_slot_count("each row of assignment", len(rows[0] or ()))
    items = {
        f"assignment[{i}][{a}]": int(item) if isinstance(item, bool | np.bool_) else item
        for i, row in enumerate(rows)
        for a, item in enumerate(row or ())
    }
    for label, item in items.items():
        if isinstance(item, Real) and item not in (0, 1):
            raise InputError(f"{label} is {shown(item)}; give a binary variable, 0 or 1")
    return items


def _linear(name: str, item: Any, present: set[int]) -> Any:
    """The item as a linear expression in the variables whose addresses are `present`."""
    if not isinstance(item, Expr):
        if type(item).__module__.startswith("pyscipopt"):
            raise InputError(f"{name} is not linear; give a variable that is set equal to it")
        item = number(name, item)
    elif item.degree() > 1:
        raise InputError(f"{name} is not linear; give a variable that is set equal to it")
    elif not all(map(math.isfinite, item.terms.values())):
        raise InputError(f"{name} has a coefficient that is not finite; correct it")
    elif any(v.ptr() not in present for term in item.terms for v in term.vartuple):
        raise InputError(f"{name} holds a variable of another model; use this model's")
    return quicksum([item])  # A sum copies, so a later `+=` of the user's leaves ours alone.


def _checked_range(value: object, has_setups: bool) -> tuple[float, float] | None:
    if value is None:
        return None
    if not has_setups:
        raise InputError("setup_range is given without setup; give the setups' means as setup")
    ends = [number("each end of setup_range", end) for end in as_list(value) or ()]
    if len(ends) != 2 or not ends[0] <= 1 <= ends[1]:
        raise InputError(
            f"setup_range is {shown(value)}; give two multiples of the mean, one at most 1 and one "
            "at least 1, such as (0.7, 1.8)"
        )
    return ends[0], ends[1]


def variables_of(expressions: list[Any]) -> list[Any]:
    """The variables that the expressions are made of, each once."""
    by_address = {v.ptr(): v for x in expressions for term in x.terms for v in term.vartuple}
    return list(by_address.values())


def constant_of(expression: Any) -> float | None:
    """The expression's value, if it holds no variable."""
    if any(value for term, value in expression.terms.items() if term.vartuple):
        return None
    return float(sum(expression.terms.values()))


def likely_horizon(model: Model, allowances: list[Any], typical: float) -> float:
    """A guess at Σx, to scale by: the nearest value to `typical` that the rows so far allow."""
    total = quicksum(allowances).terms
    constant = sum(value for term, value in total.items() if not term.vartuple)
    linear = {term[0].name: value for term, value in total.items() if term.vartuple and value}
    if not linear:
        return max(constant, 0.0)
    probe = next(iter(linear))
    for constraint in model.getConss():
        is_linear = constraint.getConshdlrName() == "linear"
        if not is_linear or model.getConsNVars(constraint) != len(linear):
            continue
        row = model.getValsLinear(constraint)
        factor = linear[probe] / row.get(probe, math.inf)
        if all(math.isclose(factor * row.get(name, 0), value) for name, value in linear.items()):
            sides = sorted([factor * model.getLhs(constraint), factor * model.getRhs(constraint)])
            typical = float(np.clip(typical - constant, *sides)) + constant
    return max(typical, 0.0)
