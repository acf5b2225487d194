"""The problem whose visit types were typed into the page."""

from __future__ import annotations

import hashlib
from pathlib import Path

from scip_dras.ambiguity.moments import Moments
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import number, probability
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.readers import cells
from scip_dras.reports.files import as_json
from scip_dras.web.form import Form
from scip_dras.web.sequence import sequence

_FIGURES = {"mean": "the mean", "sd": "the standard deviation", "show": "the share who come"}


def write_typed(form: Form) -> str:
    """Save it under a name that differs whenever its content does, and return that name."""
    rows = form.rows("typed-count", "typed-name", *(f"typed-{name}" for name in _FIGURES))
    for k, (count, *rest) in enumerate(rows):
        if any(rest) and not count:
            raise InputError(
                "say how many of these visits the session has", field="typed-count", row=k
            )
    order = sequence(form, "typed-count")
    figures = {
        name: [_figure(name, rows[k][at], k) for k in order] for at, name in enumerate(_FIGURES, 2)
    }
    if not form["horizon"] and "overrun" not in form:
        raise InputError("give the session's length", field="horizon")
    visits = Moments(figures["mean"], sd=figures["sd"], show=figures["show"], mean_given_show=True)
    names = [rows[k][1] or f"Type {k + 1}" for k in order]
    problem = Problem(sum(figures["mean"]), Costs(**DEFAULT_COSTS), visits, names=names)
    content = as_json(problem.to_dict(), indent=1)
    Path(file := f"slots-{hashlib.sha256(content).hexdigest()[:6]}.json").write_bytes(content)
    return file


def _figure(name: str, text: str, row: int) -> float:
    try:
        decimal = cells.decimal_mark([text])
        if name == "show":
            return probability(_FIGURES[name], cells.probability(text or "1", decimal))
        return number(_FIGURES[name], cells.duration(text, decimal, "minutes"))
    except cells.CellError as error:
        fault = f"{text!r} {error}; give {_FIGURES[name]} as a number"
    except InputError as error:
        fault = str(error)
    raise InputError(fault, field=f"typed-{name}", row=row)
