"""From the form to the texts of a request. Most controls are its options themselves."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby

from scip_dras.inputs.errors import InputError
from scip_dras.model.costs import DEFAULT_COSTS
from scip_dras.planning.questions.question import USUAL_WAIT
from scip_dras.readers.slots import LAYOUT
from scip_dras.requests.kinds import BREAK
from scip_dras.requests.options import Question, options_of
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.solve import SolveRequest
from scip_dras.web.form import Form
from scip_dras.web.sequence import sequence

UNUSED = "(not used)"
_READING = Question.COLUMNS, Question.ROWS, Question.FORMAT, Question.SHOWS


def reading_texts(form: Form, file: str) -> dict[str, list[str]]:
    """The part of a plan's request that says how its log is read."""
    names = [own.name for own in options_of(PlanRequest) if own.question in _READING]
    texts = {name: typed for name, typed in form.texts(PlanRequest).items() if name in names}
    texts["where"], texts["arrived"] = [], list(filter(None, form.all("arrived")))
    for row, (column, sign, value) in enumerate(form.rows("where", "where-sign", "where-value")):
        if value and not column:
            raise InputError(f"choose the column that holds {value!r}", field="where", row=row)
        if column and value:
            texts["where"].append(f"{column}{sign or '='}{value}")
    texts["status"] = ["=".join(row) for row in form.rows("status-word", "status") if all(row)]
    return texts | {"log": [file], "slots": ["1"]}


def plan_texts(form: Form, file: str) -> dict[str, list[str]]:
    for row, (column, value) in enumerate(form.rows("where", "where-value")):
        if column and not value:  # That does not hinder reading, but must not pass for a filter.
            raise InputError(f"say which rows of {column!r} to keep", field="where", row=row)
    slots = [] if form["order"] == "today" else [_slots(form)]
    return _session(form, PlanRequest) | reading_texts(form, file) | {"slots": slots}


def solve_texts(form: Form, file: str) -> dict[str, list[str]]:
    columns = [f"{field}={label}" for field, label in chosen_columns(form).items()]
    texts = _session(form, SolveRequest) | {"file": [file], "column": columns}
    # The file of typed figures must hold costs, and only a mean wait sets those aside.
    has_costs = any(form[name] for name in DEFAULT_COSTS)
    if form["kind"] == "typed" and form["overrun"] and not (has_costs or form["mean-wait"]):
        texts["mean_wait"] = [f"{USUAL_WAIT:g}"]
    return texts


def chosen_columns(form: Form) -> dict[str, str]:
    """Those of a slot table. One that is not to be used has no header."""
    chosen = {field: form[f"column-{field}"] for field in LAYOUT.fields}
    return {field: "" if label == UNUSED else label for field, label in chosen.items() if label}


def _session(form: Form, kind: type) -> dict[str, list[str]]:
    if "overrun" in form and not form["overrun"] and "fill" not in form:
        raise InputError("give a share such as 0.2 or 20%", field="overrun")
    if not form["start"]:
        raise InputError("give a time of day such as 08:30", field="start")
    order = ["free"] if form["order"] == "free" else []
    return form.texts(kind) | {"order": order, "break_": list(_breaks(form))}


def _breaks(form: Form) -> Iterator[str]:
    for row, (time, length) in enumerate(form.rows("break", "break-minutes")):
        if not time:
            raise InputError("give the break's time, or remove it", field="break_", row=row)
        try:
            BREAK.read(text := f"{time}+{length}")
        except ValueError:
            raise InputError(
                "give the break's minutes, such as 30", field="break_", row=row
            ) from None
        yield text


def _slots(form: Form) -> str:
    if form["order"] == "own":
        return form["slots"]
    types, order = form.all("count-type"), sequence(form, "count")
    if not types:
        return str(len(order))
    items = []
    for row, run in groupby(order):
        name, count = types[row], len(list(run))
        # A bare name that ends in a figure could pass for a count of slots, or for a repeat.
        items.append(name if count == 1 and not re.search(r"\d\.?$", name) else f"{name}*{count}")
    csv.writer(line := io.StringIO(), lineterminator="").writerow(items)
    return line.getvalue()
