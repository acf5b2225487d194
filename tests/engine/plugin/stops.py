"""Stops a solve at the same point on every machine."""

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr


class Alarm(Eventhdlr):
    """Runs `action` once, after `left` more LPs, nodes and rows."""

    EVENTS = SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODEFOCUSED | SCIP_EVENTTYPE.ROWADDEDLP

    def __init__(self, model):
        self.left, self.action = 0, None
        model.includeEventhdlr(self, "alarm", "acts in the middle of a solve")

    def eventinitsol(self):
        self.model.catchEvent(self.EVENTS, self)

    def eventexitsol(self):
        self.model.dropEvent(self.EVENTS, self)

    def eventexec(self, event):
        if event.getType() == SCIP_EVENTTYPE.ROWADDEDLP and not self.model.getNLPs():
            return
        self.left -= 1
        if self.left == 0:
            self.action()

    def run_out_of_time(self, after):
        self.left, self.action = after, lambda: self.model.setParam("limits/time", 0)

    def restart(self, after):
        self.left, self.action = after, self.model.restartSolve
