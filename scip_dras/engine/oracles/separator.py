"""The `Sepa` plugin that adds violated rows of (20a)-(20f) to the separation MILP."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ScipProgram

VIOLATION = 1e-5


class InequalitySeparator(Sepa):
    """Tightens the relaxation. The MILP is exact without it, so it enforces nothing."""

    def __init__(self, program: ScipProgram, families: dict[str, Rows], counts: Counter[str]):
        self.program, self.families, self.counts = program, families, counts
        self.error: BaseException | None = None

    def sepaexeclp(self) -> dict[str, Any]:
        try:
            return {"result": self._separate()}
        except BaseException as error:
            self.error = error
            self.model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}

    def _separate(self) -> Any:
        point = self.program.point(None)
        result = SCIP_RESULT.DIDNOTFIND
        for name, rows in self.families.items():
            violated = np.flatnonzero(rows.violations(point) > VIOLATION)
            if len(violated):
                self.counts[name] += len(violated)
                if self.program.add_cuts(rows.take(violated)):
                    return SCIP_RESULT.CUTOFF
                result = SCIP_RESULT.SEPARATED
        return result
