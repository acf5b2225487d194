"""Lets a solve go on after its time limit ran out in the middle of an LP."""

from __future__ import annotations

from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr


class Resumption(Eventhdlr):
    """Makes SCIP solve that LP again, at the first node under a new time limit.

    SCIP keeps the answer "out of time" for as long as the LP does not change. With no integer
    left to branch on, it then copies the node without end.
    """

    def eventinitsol(self) -> None:
        self._limit = self.model.getParam("limits/time")
        self.model.catchEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexitsol(self) -> None:
        self.model.dropEvent(SCIP_EVENTTYPE.NODEFOCUSED, self)

    def eventexec(self, event: Any) -> None:
        model, before = self.model, self._limit
        self._limit = model.getParam("limits/time")
        if self._limit == before or model.getDepth() == 0:
            return
        if model.constructLP():
            model.cutoffNode(model.getCurrentNode())
            return
        # Only a changed LP is solved again, so probing changes one cost and then undoes that.
        model.startProbing()
        model.newProbingNode()
        if columns := [column.getVar() for column in model.getLPColsData()[:1]]:
            model.chgVarObjProbing(columns[0], columns[0].getObj() + 1.0)
            model.solveProbingLP(0)
        model.endProbing()
