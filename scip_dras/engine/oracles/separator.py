"""The `Sepa` plugin that adds violated rows of (20a)-(20f) to the separation MILP."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram

VIOLATION = 1e-5


class InequalitySeparator(Sepa):
    """Tightens the relaxation. The MILP is exact without it, so it enforces nothing."""

    def __init__(self, program: ScipProgram, rows: Rows) -> None:
        self.program, self.rows = program, rows
        self.added = np.zeros(len(rows), dtype=bool)
        self.error: BaseException | None = None

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            return {"result": self._separate()}
        except BaseException as error:
            self.error = error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _separate(self) -> Any:
        violated = np.flatnonzero(self.rows.violations(self.program.point(None)) > VIOLATION)
        if not len(violated):
            return SCIP_RESULT.DIDNOTFIND
        self.added[violated] = True
        cut_off = self.program.add_cuts(self.rows.take(violated))
        return SCIP_RESULT.CUTOFF if cut_off else SCIP_RESULT.SEPARATED
