"""The problem whose visit types were typed into the page."""

from __future__ import annotations

import hashlib
from pathlib import Path

from scip_dras.ambiguity.moments import Moments
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import number
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.readers import cells
from scip_dras.reports.files import as_json
from scip_dras.requests.kinds import SHARE
from scip_dras.web.form import Form
from scip_dras.web.sequence import sequence

_FIGURES = {
    "mean": ("the mean", "minutes above 0, such as 15"),
    "sd": ("the standard deviation", "minutes, such as 7.5"),
    "show": ("the share who come", SHARE.example),
}
"""What each figure of a type is called, and what it must be."""


def write_typed(form: Form) -> str:
    """Save the typed figures as a JSON problem, and return a name that changes with its content."""
    fields = "count", "name", *_FIGURES
    rows = form.rows(*(f"typed-{field}" for field in fields))
    types = [dict(zip(fields, row, strict=True)) for row in rows]
    for row, typed in enumerate(types):
        if not typed["count"] and any(typed[field] for field in ("name", "mean", "sd")):
            raise InputError(
                "say how many of these visits the session has", field="typed-count", row=row
            )
    order = sequence(form, "typed-count")
    figures = {name: [_figure(name, types[row][name], row) for row in order] for name in _FIGURES}
    if not form["horizon"] and "overrun" not in form:
        raise InputError("give the session's length", field="horizon")
    visits = Moments(figures["mean"], sd=figures["sd"], show=figures["show"], mean_given_show=True)
    names = [types[row]["name"] or f"Type {row + 1}" for row in order]
    problem = Problem(sum(figures["mean"]), Costs(**DEFAULT_COSTS), visits, names=names)
    content = as_json(problem.to_dict(), indent=1)
    file = f"slots-{hashlib.sha256(content).hexdigest()[:6]}.json"
    Path(file).write_bytes(content)
    return file


def _figure(name: str, text: str, row: int) -> float:
    """Read one typed figure, or refuse it at its control."""
    try:
        if name == "show":
            return SHARE.read(text or "1")
        minutes = number(name, cells.duration(text, cells.decimal_mark([text]), "minutes"))
        if name == "mean" and minutes == 0:
            raise ValueError(text)
        return minutes
    except ValueError:  # The readers' own remedies speak of a file's settings.
        called, wanted = _FIGURES[name]
        fault = f"{called} is {repr(text) if text else 'missing'}; give {wanted}"
        raise InputError(fault, field=f"typed-{name}", row=row) from None
