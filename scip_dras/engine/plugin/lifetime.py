"""Refuses models, variables and solutions that are gone, since SCIP would read freed memory."""

from __future__ import annotations

import ctypes
import weakref
from collections.abc import Iterable
from typing import Any

from pyscipopt import SCIP_STAGE, Model
from pyscipopt.scip import Solution

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import require

_owners: weakref.WeakValueDictionary[int, Lifetime] = weakref.WeakValueDictionary()
"""By a value variable's address, which SCIP hands out again once its problem is freed."""


def is_freed(model: Model) -> bool:
    """A model's hash is the address of its SCIP instance, which `free` sets to null."""
    return hash(model) == 0


class Lifetime:
    """Knows whether a model still has the `value` of a term, and the other `variables` it uses."""

    def __init__(self, model: Model, value: Any, variables: Iterable[Any]) -> None:
        self._model, self._address = model, value.ptr()
        self._variables = [(v, v.ptr(), v.name) for v in (value, *variables)]
        _owners[self._address] = self

    def fault(self) -> str | None:
        """Why the term can no longer be used, if it cannot."""
        if is_freed(self._model):
            return "the model has been freed"
        if self._model.getStage() == SCIP_STAGE.INIT or _owners.get(self._address) is not self:
            return "the model's problem has been freed"
        present = {variable.ptr() for variable in self._model.getVars()}
        for variable, address, name in self._variables:
            if not (variable.ptr() == address and address in present and variable.name == name):
                return f"the model no longer has the variable {name!r}"
        return None

    def check(self) -> None:
        if fault := self.fault():
            raise InputError(f"{fault}; use the worst-case cost before that, and keep its result")


def check_solution(model: Model, solution: Any) -> None:
    """Refuse anything but a solution of `model` that has not been given away."""
    require("solution", solution, Solution, "a solution of the model, or none")
    # PySCIPOpt does not say whose a solution is, but the object holds its model's address.
    size = Solution.__basicsize__ // ctypes.sizeof(ctypes.c_size_t)
    if hash(model) not in map(hash, (ctypes.c_size_t * size).from_address(id(solution))):
        raise InputError("the solution belongs to another model; give one of this model's")
    try:
        model.getSolObjVal(solution)
    except Warning:
        raise InputError(
            "the solution has been freed, as addSol and trySol do; use it before that"
        ) from None
