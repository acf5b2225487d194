"""Words messages with the labels of the page's controls, and points to those controls."""

from __future__ import annotations

from typing import Any

from scip_dras.inputs.errors import InputError, fields_of
from scip_dras.inputs.naming import as_typed, reworded
from scip_dras.readers import cells
from scip_dras.requests.options import as_flag, options_of
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.solve import SolveRequest
from scip_dras.web.form import control_of

LABELS = {own.name: own.label for kind in (SolveRequest, PlanRequest) for own in options_of(kind)}


def _as_label(name: str, value: object) -> str:
    if not (label := LABELS.get(name)):
        return f"the command line's {as_flag(name, value)}"
    return f"“{label}”" if value is None or value is True else f"“{label}: {as_typed(value)}”"


def worded(message: object) -> str:
    return cells.text(reworded(message, _as_label))


def complaint(error: Exception) -> dict[str, Any]:
    """The message, and the controls that it may be about, likeliest first."""
    if not isinstance(error, InputError):
        return {"error": str(error), "fields": []}
    fields = list(map(control_of, fields_of(error)))
    return {"error": worded(error), "fields": fields, "row": error.row or 0}
