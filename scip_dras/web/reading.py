"""What a file holds and how it is read, for the user to check."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.planning.history.checks import check_unit
from scip_dras.planning.history.log import TypeSummary
from scip_dras.planning.history.template import template_of
from scip_dras.readers import cells
from scip_dras.readers.header import match_columns
from scip_dras.readers.loading import find_table
from scip_dras.readers.logs.preview import Preview, preview_log
from scip_dras.readers.sheets import open_sheets
from scip_dras.readers.slots import LAYOUT, read_slots
from scip_dras.readers.table import ReadOptions
from scip_dras.reports.renderers.page import as_grid
from scip_dras.reports.wording import clock, percent
from scip_dras.requests.answer import Watcher
from scip_dras.requests.options import build
from scip_dras.requests.parts import TableFormat
from scip_dras.requests.plan import PlanRequest
from scip_dras.web.asking import chosen_columns, reading_texts
from scip_dras.web.complaints import complaint, worded
from scip_dras.web.form import Form

_SHOWN_ROWS, _SAMPLED_ROWS, _LISTED, _USUAL_SESSION = 5, 5000, 200, 12
_SLOT_LABELS = {"mean": "Mean, min", "sd": "Spread (sd)", "low": "Least", "high": "Most"}
_SLOT_LABELS |= {"show": "Show rate"}


def reading(form: Form, file: str, watcher: Watcher) -> dict[str, Any]:
    """The first rows and the columns, even beside an error, since they are what corrects it."""
    kind, seen = _look(file, form)
    found: dict[str, Any] = {
        "kind": kind,
        "headers": seen.headers,
        "rows": seen.rows[:_SHOWN_ROWS],
        "columns": seen.columns,
        "sheet": seen.sheet,
        "sheets": seen.sheets,
        "values": [
            list(dict.fromkeys(filter(None, column)))[:_LISTED]
            for column in zip(*seen.rows, strict=True)
        ],
    }
    try:
        found |= _log(form, file, watcher) if kind == "log" else _slots(form, file)
    except InputError as error:
        found |= complaint(error)
    if kind == "log" and not form["holds"]:
        found["doubts"] = [*found.get("doubts", ()), *_slot_like(seen.headers)]
    return found


def _slot_like(headers: list[str]) -> Iterator[dict[str, Any]]:
    """Means under a header such as "Duration" would pass for visits that never vary."""
    spreads = match_columns(headers, LAYOUT)
    if LAYOUT.complete({"mean", *spreads}):
        doubt = "this is read as a log, but it has a spread or a range, as planned appointments do"
        yield complaint(InputError(f"{doubt}; say which it holds", field="holds"))


def _look(file: str, form: Form) -> tuple[str, Preview]:
    """Unless the form says which it is, a table with means is a slot table, and others are logs."""
    if form["holds"] == "slots":
        return "slots", _preview_slots(file, form)
    options = _read_options(form)
    log = preview_log(file, _SAMPLED_ROWS, sheet=options.sheet, encoding=options.encoding)
    if form["holds"] == "log":
        return "log", log
    slots = _preview_slots(file, form)
    if "duration" in log.columns or {"start", "end"} <= log.columns.keys():
        is_slots = LAYOUT.complete(slots.columns) and slots.sheet == log.sheet
    else:
        is_slots = "mean" in slots.columns
    return ("slots", slots) if is_slots else ("log", log)


def _read_options(form: Form) -> ReadOptions:
    return build(TableFormat, form.texts(TableFormat)).read_options


def _preview_slots(file: str, form: Form) -> Preview:
    """The top of a slot table, and the recognised columns that the form puts to no other use."""
    options, chosen = _read_options(form), chosen_columns(form)
    sheets = open_sheets(Path(file), options.encoding)
    try:
        place = find_table(sheets, file, LAYOUT, options)
    except InputError:
        seen = preview_log(file, sheet=options.sheet, encoding=options.encoding)
        labels, rows, sheet = seen.headers, seen.rows, seen.sheet
    else:
        labels, sheet = place.header.labels, place.sheet.name
        rows = [list(map(cells.text, row)) for row in place.first_rows(10)]
    columns = {
        field: labels[at]
        for field, at in match_columns(labels, LAYOUT).items()
        if labels[at] == chosen.get(field) or labels[at] not in chosen.values()
    }
    names = [tab.name for tab in sheets if tab.name and not tab.view.hidden]
    return Preview(labels, rows, columns, sheet, names)


def _log(form: Form, file: str, watcher: Watcher) -> dict[str, Any]:
    visits = build(PlanRequest, reading_texts(form, file)).read("alike" not in form, watcher)
    log, summary = visits.log, visits.summary
    if len(summary) > _LISTED:
        raise InputError(
            f"{log.columns['type']!r} holds {len(summary)} visit types, and the page lists up to "
            f"{_LISTED}; choose another column, or treat all visits alike",
            field="type",
        )
    counts, template = _usual_counts(summary, log.session_count), template_of(log)
    if template and (template.types or len(summary) == 1):
        counts = [(template.types or ()).count(entry.type) for entry in summary]
        counts = counts if any(counts) else [len(template.times)]
    found: dict[str, Any] = {
        "columns": log.columns,
        "summary": as_grid(visits.table),
        "totals": f"{visits.totals}.",
        "notes": list(map(worded, log.remarks[1:])),
        "types": [[entry.type, count] for entry, count in zip(summary, counts, strict=True)],
        "unit": None if log.unit_stated else "minutes",
        "today": template and {"start": template.start and clock(template.start)},
    }
    if log.attended is None and not form["show"]:
        found["totals"] = f"{found['totals']} Nothing says who came, so everyone is taken to."
    means = np.repeat([entry.mean or 0 for entry in summary], counts)
    try:
        if not log.unit_stated and means.any():
            check_unit(means, None)
    except InputError as error:  # Only the session's real slots and length can settle it.
        found["doubts"] = [complaint(error)]
    return found


def _usual_counts(summary: Sequence[TypeSummary], sessions: int | None) -> list[int]:
    """A first suggestion: the log's average session, or else a dozen visits in its proportions."""
    visits = np.array([entry.visits * (entry.timed > 1) for entry in summary])
    shares = visits / sessions if sessions else visits * _USUAL_SESSION / max(visits.sum(), 1)
    if not 2 <= shares.sum() <= 60:
        shares = shares * _USUAL_SESSION / (shares.sum() or 1)
    return np.diff(np.round(np.cumsum(shares)), prepend=0).astype(int).tolist()


def _slots(form: Form, file: str) -> dict[str, Any]:
    table = read_slots(Path(file), _read_options(form), chosen_columns(form))
    figures = table.moments | table.costs
    columns = {"Name": table.names} if table.names else {}
    for name, values in figures.items():
        label = _SLOT_LABELS.get(name, name.replace("_", " ").capitalize())
        columns[label] = [percent(x) if name == "show" else f"{x:.4g}" for x in values]
    rows = [[str(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), 1)]
    work = sum(table.moments["mean"])
    return {
        "summary": {"header": ["Slot", *columns], "rows": rows},
        "totals": f"{len(rows)} appointments, whose means add up to {work:.4g} minutes.",
        "notes": list(map(worded, table.notes)),
    }
