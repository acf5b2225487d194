"""Prepares a model's terms for each solve. It also serves those that need no constraint handler."""

from __future__ import annotations

import logging
import warnings
from typing import Any

from pyscipopt import SCIP_RESULT, Model, Presol

from scip_dras.engine.plugin.caps import UserRows
from scip_dras.engine.plugin.terms import EmbeddedTerm

logger = logging.getLogger("scip_dras")

REOPTIMISATION = (
    "SCIP's reoptimisation can report a false optimum, most often after a row is added; leave it "
    "off, and call freeTransform() between solves"
)
BENDERS = (
    "SCIP's Benders decomposition can report a false optimum if it presolves the master's "
    "components; set constraints/components/maxprerounds to 0"
)


def include_presolver(model: Model) -> TermPresolver:
    presolver = TermPresolver()
    model.includePresol(presolver, "worst_case_terms", "prepares worst-case costs", 0, 0)
    return presolver


class TermPresolver(Presol):
    """Knows the terms of the model's current problem, and fits their leeway before presolving."""

    def __init__(self) -> None:
        self._terms: dict[int, EmbeddedTerm] = {}
        self._warned: set[str] = set()
        self._fitted = False

    def add(self, term: EmbeddedTerm) -> None:
        """Register a term. It replaces any with the same address, whose problem is gone."""
        self._terms[term.value_row.address] = term

    def terms(self) -> list[EmbeddedTerm]:
        """The terms of the current problem, found by their rows, as SCIP frees them silently."""
        if self._terms:
            present = {row.ptr(): row for row in self.model.getConss(transformed=False)}
            self._terms = {
                address: term
                for address, term in self._terms.items()
                if term.value_row.is_among(present)
            }
        if not self._terms:
            self._warned.clear()
        return list(self._terms.values())

    def user_rows(self) -> UserRows:
        """A reader of the model's rows that are not the terms'."""
        terms = self.terms()
        added = {address for term in terms for address in term.program.addresses}
        schedules = {variable.ptr() for term in terms for variable in term.decisions}
        return UserRows(self.model, added | self._terms.keys(), schedules)

    def warn_of_scips_faults(self, stacklevel: int = 1) -> None:
        """Warn, once, of settings under which SCIP itself is known to give wrong answers."""
        parameter = self.model.getParam
        presolves_components = parameter("constraints/components/maxprerounds") != 0
        in_use = {
            REOPTIMISATION: parameter("reoptimization/enable"),
            BENDERS: parameter("constraints/benders/active") and presolves_components,
        }
        for message, applies in in_use.items():
            if applies and message not in self._warned:
                self._warned.add(message)
                try:
                    warnings.warn(message, stacklevel=stacklevel + 1)
                except UserWarning:  # A filter made it an error, which must not enter SCIP.
                    logger.warning(message)

    def presolinitpre(self) -> None:
        """Once per solve, drop outdated rows and give each term the leeway that its caps need."""
        if self._fitted:  # A restart presolves again.
            return
        self._fitted = True
        if not (terms := self.terms()):
            return
        self.warn_of_scips_faults()
        rows = self.user_rows()
        for term in terms:
            term.drop_outdated_rows()
            term.value_row.fit_leeway(rows.caps_on(term.value_row.value))

    def presolexit(self) -> None:
        self._fitted = False

    def presolexec(self, nrounds: int, presoltiming: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.DIDNOTRUN}
