"""Solves the independent sessions of a model one by one, where their search trees would multiply.

SCIP does this by itself only if it can copy every constraint handler, and it cannot copy ours.
"""

from __future__ import annotations

import math
from typing import Any

from pyscipopt import SCIP_RESULT
from pyscipopt.scip import Relax

from scip_dras.engine.plugin.handler import WorstCaseHandler
from scip_dras.engine.plugin.submodel import Submodel, split
from scip_dras.engine.plugin.terms import HandledTerm


class Components(Relax):
    """Hands SCIP the sum of the components' bounds, and their solutions put together.

    The components relax the model, so the bound holds whatever else the user enforces, and SCIP
    checks the solution like any other. A solve that is stopped goes on where it was.
    """

    def __init__(self, handler: WorstCaseHandler) -> None:
        self._handler = handler
        self._parts: list[Submodel] | None = None
        self._bound = -math.inf

    def relaxexitsol(self) -> None:
        self._release()
        self._parts, self._bound = None, -math.inf

    def relaxexec(self) -> dict[str, Any]:
        self._handler.guarded(self._advance)
        if self._bound == math.inf:
            return {"result": SCIP_RESULT.CUTOFF}
        if self._bound == -math.inf:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return {"result": SCIP_RESULT.SUCCESS, "lowerbound": self._bound}

    def _advance(self) -> None:
        if self._parts is None:
            self._parts = self._split()
            # The roots come first, so that a time limit finds a solution to all of the model.
            for part in self._parts:
                part.optimize(nodes=1)
            self._report()
        nodes = self.model.getParam("limits/nodes")
        for part in self._parts:
            if self._bound < math.inf and part.can_go_on(nodes):
                part.optimize(nodes)
                self._report()
        if all(part.finished for part in self._parts):
            self._release()

    def _split(self) -> list[Submodel]:
        model, terms = self.model, self._handler.active
        if model.getNIntVars() + model.getNBinVars() < 2 or not _may_differ(terms):
            return []
        # Reoptimisation would carry the bound over to other objectives.
        if model.isReoptEnabled():
            return []
        if model.constructLP():
            model.cutoffNode(model.getCurrentNode())
            return []
        return split(model, terms) if model.allColsInLP() else []

    def _report(self) -> None:
        if not self._parts:
            return
        bounds = [part.bound() for part in self._parts]
        self._bound = math.inf if math.inf in bounds else sum(bounds)
        if all(part.model.getNSols() for part in self._parts):
            solution = self.model.createSol()
            for part in self._parts:
                part.copy_best(solution)
            self.model.trySol(solution, printreason=False)

    def _release(self) -> None:
        for part in self._parts or ():
            part.model.free()
        self._parts = []


def _may_differ(terms: list[HandledTerm]) -> bool:
    """Whether the terms are more than one session's objective and limits."""
    return any(not term.session & terms[0].session for term in terms[1:])
