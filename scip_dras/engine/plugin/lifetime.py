"""Refuses models, variables and solutions that are gone, since SCIP would read freed memory."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable
from typing import Any

from pyscipopt import SCIP_STAGE, Model
from pyscipopt.scip import Solution

from scip_dras.engine.plugin.install import presolver_of
from scip_dras.engine.plugin.terms import EmbeddedTerm
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import require


def is_freed(model: Model) -> bool:
    """Whether `free` was called. That sets the SCIP instance's address, the hash, to null."""
    return hash(model) == 0


def check_unsolved(model: Model) -> None:
    """Refuse anything but a model to which rows can still be added."""
    require("model", model, Model, "a pyscipopt.Model")
    if is_freed(model) or model.getStage() == SCIP_STAGE.INIT:
        raise InputError("the model or its problem has been freed; make a new one")
    if model.getStage() != SCIP_STAGE.PROBLEM:
        raise InputError("the model has been solved or presolved; call model.freeTransform() first")


class Lifetime:
    """Knows whether a model still has a `term`, and the `variables` that it uses."""

    def __init__(self, model: Model, term: EmbeddedTerm | None, variables: Iterable[Any]) -> None:
        self._model, self._term = model, term
        self._variables = [(v, v.ptr(), v.name) for v in variables]

    def fault(self) -> str | None:
        """Why the term can no longer be used, if it cannot."""
        if is_freed(self._model):
            return "the model has been freed"
        if self._model.getStage() == SCIP_STAGE.INIT:
            return "the model's problem has been freed"
        if self._term and self._term not in presolver_of(self._model).terms():
            return "the model no longer has the term, as its problem or its rows were freed"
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
