"""From the form to the texts of a request, and back. Most controls are its options themselves."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby

from scip_dras.inputs.errors import InputError
from scip_dras.model.costs import DEFAULT_COSTS
from scip_dras.planning.questions.question import USUAL_WAIT
from scip_dras.readers.logs.where import conditions
from scip_dras.readers.slots import LAYOUT
from scip_dras.requests.kinds import BREAK
from scip_dras.requests.options import Texts, Topic, options_of
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.review import ReviewRequest
from scip_dras.requests.solve import SolveRequest
from scip_dras.web.form import Form, control_of
from scip_dras.web.sequence import sequence

UNUSED = "(not used)"
"""The choice that switches off a recognised column of a slot table."""

_BLANK_SIGNS = {"blank": "=", "not-blank": "!="}
"""The comparisons that take no value, and their signs on the command line."""

_READING = Topic.COLUMNS, Topic.ROWS, Topic.FORMAT, Topic.SHOWS


def reading_texts(form: Form, file: str) -> dict[str, list[str]]:
    """The part of a plan's request that says how its log is read."""
    names = [option.name for option in options_of(PlanRequest) if option.topic in _READING]
    texts = {name: typed for name, typed in form.texts(PlanRequest).items() if name in names}
    texts["where"], texts["arrived"] = [], list(filter(None, form.all("arrived")))
    for row, (column, sign, value) in enumerate(form.rows("where", "where-sign", "where-value")):
        if value and not column:
            raise InputError(f"choose the column that holds {value!r}", field="where", row=row)
        if column and sign in _BLANK_SIGNS:
            texts["where"].append(f"{column}{_BLANK_SIGNS[sign]}")
        elif column and value:
            texts["where"].append(f"{column}{sign or '='}{value}")
    texts["status"] = ["=".join(row) for row in form.rows("status-word", "status") if all(row)]
    return texts | {"log": [file], "slots": ["1"]}


def _check_filters(form: Form) -> None:
    """Refuse a condition without a value. It does not hinder reading, but filters nothing."""
    for row, (column, sign, value) in enumerate(form.rows("where", "where-sign", "where-value")):
        if column and not value and sign not in _BLANK_SIGNS:
            raise InputError(f"say which rows of {column!r} to keep", field="where", row=row)


def review_texts(form: Form, file: str) -> dict[str, list[str]]:
    """The request for a review. It finds the times itself on which the user has not decided."""
    _check_filters(form)
    undecided: dict[str, list[str]] = {field: [] for field in form.all("recognise")}
    one_process = {"jobs": ["1"]}  # Only then does ending the page's worker end all of the work.
    return form.texts(ReviewRequest) | reading_texts(form, file) | undecided | one_process


def controls_of(texts: Texts) -> dict[str, list[str]]:
    """The form that asks for the plan of a reviewed clinic, which undoes `plan_texts`."""
    controls = {control_of(name): list(typed) for name, typed in texts.items() if name != "log"}
    blank_signs = {sign: name for name, sign in _BLANK_SIGNS.items()}
    filters = conditions(list(texts.get("where", ())), [])
    statuses = [text.rpartition("=") for text in texts.get("status", ())]
    return controls | {
        "holds": ["log"],
        "recognise": ["", ""],
        "where": [column for column, _, _ in filters],
        "where-sign": [sign if value else blank_signs[sign] for _, sign, value in filters],
        "where-value": [value for _, _, value in filters],
        "status-word": [word for word, _, _ in statuses],
        "status": [meaning for _, _, meaning in statuses],
    }


def plan_texts(form: Form, file: str) -> dict[str, list[str]]:
    """The request for a timetable from a log."""
    _check_filters(form)
    slots = [] if form["order"] == "today" else [_slots(form)]
    return _session_texts(form, PlanRequest) | reading_texts(form, file) | {"slots": slots}


def solve_texts(form: Form, file: str) -> dict[str, list[str]]:
    """The request for a timetable from a slot table, or from the file of typed figures."""
    columns = [f"{field}={label}" for field, label in chosen_columns(form).items()]
    texts = _session_texts(form, SolveRequest) | {"file": [file], "column": columns}
    # The file of typed figures must hold costs, and only a mean wait sets those aside.
    has_costs = any(form[name] for name in DEFAULT_COSTS)
    asks_for_length = form["kind"] == "typed" and form["overrun"]
    if asks_for_length and not has_costs and not form["mean-wait"]:
        texts["mean_wait"] = [f"{USUAL_WAIT:g}"]
    return texts


def chosen_columns(form: Form) -> dict[str, str]:
    """The header that the user chose for each field of a slot table; "" if it is switched off."""
    chosen = {field: form[f"column-{field}"] for field in LAYOUT.fields}
    return {field: "" if label == UNUSED else label for field, label in chosen.items() if label}


def _session_texts(form: Form, request: type) -> dict[str, list[str]]:
    """The texts of all controls that this class of request has, with its order and breaks."""
    asks_for_length = "overrun" in form and "fill" not in form
    if asks_for_length and not form["overrun"]:
        raise InputError("give a share such as 0.2 or 20%", field="overrun")
    if not form["start"]:
        raise InputError("give a time of day such as 08:30", field="start")
    order = ["free"] if form["order"] == "free" else []
    return form.texts(request) | {"order": order, "break_": list(_breaks(form))}


def _breaks(form: Form) -> Iterator[str]:
    """Each break as the command line takes it. A row that was left empty is passed over."""
    for row, (time, length) in enumerate(form.rows("break", "break-minutes")):
        if not time and not length:
            continue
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
    """The text of --slots: as the user typed it, or made from the counts of visits."""
    if form["order"] == "own":
        return form["slots"]
    types, order = form.all("count-type"), sequence(form, "count")
    if not types:
        return str(len(order))
    items = []
    for row, repeats in groupby(order):
        name, count = types[row], len(list(repeats))
        # A bare name that ends in a figure could pass for a count of slots, or for a repeat.
        items.append(name if count == 1 and not re.search(r"\d\.?$", name) else f"{name}*{count}")
    csv.writer(line := io.StringIO(), lineterminator="").writerow(items)
    return line.getvalue()
