"""Reads the user's allowances: variables, linear expressions or numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from pyscipopt import Expr, Model, quicksum

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import check_slot_count, number, shown


def read_allowances(model: Model, x: object) -> list[Any]:
    """Each allowance as a linear expression in the variables of `model`."""
    if isinstance(x, Expr | Mapping | Set | str) or not isinstance(x, Iterable):
        raise InputError(f"x is {shown(x)}; give a list with one allowance per slot")
    items = list(x)
    check_slot_count("x", len(items))
    return read_linear(model, {f"allowance of slot {i}": item for i, item in enumerate(items, 1)})


def read_linear(model: Model, items: Mapping[str, Any]) -> list[Any]:
    """Each of these named items as a linear expression in the variables of `model`."""
    own = {variable.ptr() for variable in model.getVars()}
    for name, item in items.items():
        if not isinstance(item, Expr):
            if type(item).__module__.startswith("pyscipopt"):
                raise InputError(f"{name} is not linear; give a variable that is set equal to it")
            number(name, item)
        elif item.degree() > 1:
            raise InputError(f"{name} is not linear; give a variable that is set equal to it")
        elif not all(map(math.isfinite, item.terms.values())):
            raise InputError(f"{name} has a coefficient that is not finite; correct it")
        elif any(v.ptr() not in own for term in item.terms for v in term.vartuple):
            raise InputError(f"{name} holds a variable of another model; use this model's")
    # A sum copies, so a later `+=` on the user's expression leaves ours alone.
    return [quicksum([item if isinstance(item, Expr) else float(item)]) for item in items.values()]


def variables_of(allowances: list[Any]) -> list[Any]:
    """The variables that the allowances are made of, each once."""
    found = {v.ptr(): v for x in allowances for term in x.terms for v in term.vartuple}
    return list(found.values())


def likely_horizon(model: Model, allowances: list[Any], typical: float) -> float:
    """The nearest value to `typical` that the model's rows on Σx allow so far. Only a hint."""
    total = quicksum(allowances).terms
    constant = sum(value for term, value in total.items() if not term.vartuple)
    linear = {term[0].name: value for term, value in total.items() if term.vartuple and value}
    if not linear:
        return max(constant, 0.0)
    probe = next(iter(linear))
    for constraint in model.getConss():
        if constraint.getConshdlrName() != "linear" or model.getConsNVars(constraint) != len(
            linear
        ):
            continue
        row = model.getValsLinear(constraint)
        factor = linear[probe] / row.get(probe, math.inf)
        if all(math.isclose(factor * row.get(name, 0), value) for name, value in linear.items()):
            sides = sorted([factor * model.getLhs(constraint), factor * model.getRhs(constraint)])
            typical = float(np.clip(typical - constant, *sides)) + constant
    return max(typical, 0.0)
