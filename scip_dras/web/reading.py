"""What a file holds and how it is read, for the user to check."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import marked
from scip_dras.inputs.values import plainly
from scip_dras.planning.history.checks import check_unit
from scip_dras.planning.history.log import TypeSummary
from scip_dras.planning.history.template import Template, template_of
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
from scip_dras.requests.logs import LogWithShows
from scip_dras.requests.options import Texts, build
from scip_dras.requests.parts import USUAL_START, TableFormat
from scip_dras.requests.plan import PlanRequest
from scip_dras.web.asking import chosen_columns, reading_texts
from scip_dras.web.complaints import complaint, worded
from scip_dras.web.form import Form

_SHOWN_ROWS, _SAMPLED_ROWS = 5, 5000
_MOST_LISTED = 200
"""Of a column's values, and of visit types."""

_USUAL_SESSION = 12
_SLOT_LABELS = {"mean": "Mean, min", "sd": "Spread (sd)", "low": "Least", "high": "Most"}
_SLOT_LABELS |= {"show": "Show rate"}


def reading(form: Form, file: str, watcher: Watcher) -> dict[str, Any]:
    """Read the file as the form says, and describe the outcome for the page.

    The first rows and the columns come even beside an error, since they are what corrects it.
    """
    kind, preview = _preview(file, form)
    event: dict[str, Any] = {
        "kind": kind,
        "headers": preview.headers,
        "rows": preview.rows[:_SHOWN_ROWS],
        "columns": preview.columns,
        "sheet": preview.sheet,
        "sheets": preview.sheets,
        "values": [
            list(dict.fromkeys(filter(None, column)))[:_MOST_LISTED]
            for column in zip(*preview.rows, strict=True)
        ],
    }
    try:
        event |= _log(form, file, watcher) if kind == "log" else _slot_table(form, file)
    except InputError as error:
        event |= complaint(error)
    if kind == "log" and not form["holds"]:
        event["doubts"] = [*event.get("doubts", ()), *_doubts_of_kind(preview.headers)]
    return event


def _doubts_of_kind(headers: list[str]) -> Iterator[dict[str, Any]]:
    """Ask whether a supposed log is a slot table, if it has a spread or a range.

    Means under a header such as "Duration" would otherwise pass for visits that never vary.
    """
    spreads = match_columns(headers, LAYOUT)
    if LAYOUT.complete({"mean", *spreads}):
        doubt = "this is read as a log, but it has a spread or a range, as planned appointments do"
        yield complaint(InputError(f"{doubt}; say which it holds", field="holds"))


def _preview(file: str, form: Form) -> tuple[str, Preview]:
    """Whether the file is a "log" or holds "slots", and its top.

    Unless the form says which it is, a table with means is a slot table, and others are logs.
    """
    if form["holds"] == "slots":
        return "slots", _preview_slots(file, form)
    options = _read_options(form)
    log = preview_log(file, _SAMPLED_ROWS, sheet=options.sheet, encoding=options.encoding)
    if form["holds"] == "log":
        return "log", log
    slots = _preview_slots(file, form)
    could_be_log = "duration" in log.columns or {"start", "end"} <= log.columns.keys()
    if could_be_log:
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
        preview = preview_log(file, sheet=options.sheet, encoding=options.encoding)
        labels, rows, sheet = preview.headers, preview.rows, preview.sheet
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
    """A log's figures by type, its template, and what the form's session should start from."""

    def read(texts: Texts) -> LogWithShows:
        return build(PlanRequest, texts).read("alike" not in form, watcher)

    texts = reading_texts(form, file)
    visits, adopted, doubts = _read_with_times(read, texts, form.all("recognise"))
    log, summary = visits.log, visits.summary
    if len(summary) > _MOST_LISTED:
        raise InputError(
            f"{log.columns['type']!r} holds {len(summary)} visit types, and the page lists up to "
            f"{_MOST_LISTED}; choose another column, or treat all visits alike",
            field="type",
        )
    template = template_of(log)
    counts = _todays_counts(summary, template) or _usual_counts(summary, log.session_count)
    totals = f"{visits.totals}."
    if log.attended is None and not form["show"]:
        totals += " Nothing says who came, so everyone is taken to."
    sessions = texts["session"] or [log.columns.get("session", "")]
    means = np.repeat([entry.mean or 0 for entry in summary], counts)
    try:
        if not log.unit_stated and means.any():
            check_unit(means, None)
    except InputError as error:  # Only the session's real slots and length can settle it.
        doubts.append(complaint(error))
    return {
        "columns": log.columns,
        "adopted": adopted,
        "reviewable": log.booked is not None,
        "summary": as_grid(visits.table),
        "totals": totals,
        "notes": [worded(remark, sessions) for remark in log.remarks[1:]],
        "doubts": doubts,
        "types": [[entry.type, count] for entry, count in zip(summary, counts, strict=True)],
        "unit": None if log.unit_stated else "minutes",
        "today": template and _today(template),
    }


def _read_with_times(
    read: Callable[[Texts], LogWithShows], texts: Texts, open_fields: Collection[str]
) -> tuple[LogWithShows, dict[str, str], list[dict[str, Any]]]:
    """Read a log, also using the booked and arrival times that the reader recognises in it.

    Only `open_fields`, on which the user has not decided, are filled in so. Returns the visits,
    the columns that were adopted, and a doubt for one that would have stopped the reading.
    """
    visits = read(texts)
    recognised = {"booked": visits.log.booked_column, "arrived": visits.log.arrival_column}
    wanted = {field: column for field in open_fields if (column := recognised.get(field))}
    if visits.log.booked is None and "booked" not in wanted:
        wanted = {}  # Arrivals show lateness only against booked times.
    doubts: list[dict[str, Any]] = []
    while wanted:
        try:
            more = {field: [column] for field, column in wanted.items()}
            return read({**texts, **more}), wanted, doubts
        except InputError as error:
            field = "arrived" if "arrived" in wanted else "booked"
            doubt = f"{wanted.pop(field)!r} is not used: {marked(error)}"
            doubts = [complaint(InputError(doubt, field=field))]
    return visits, {}, doubts


def _today(template: Template) -> dict[str, Any]:
    """When today's template starts, if the log shows that, and its bookings in words."""
    start = USUAL_START if template.start is None else template.start
    types = template.types or [""] * len(template.times)
    places = zip(template.times, types, strict=True)
    return {
        "start": None if template.start is None else clock(start),
        "places": [f"{clock(start + time)} {name or ''}".strip() for time, name in places],
    }


def _todays_counts(summary: Sequence[TypeSummary], template: Template | None) -> list[int]:
    """How many visits of each type today's template books; empty if that is not known."""
    if template and len(summary) == 1:
        return [len(template.times)]
    if template and template.types:
        return [template.types.count(entry.type) for entry in summary]
    return []


def _usual_counts(summary: Sequence[TypeSummary], sessions: int | None) -> list[int]:
    """A first suggestion: the log's average session, or else a dozen visits in its proportions."""
    visits = np.array([entry.visits * (entry.timed > 1) for entry in summary])
    shares = visits / sessions if sessions else visits * _USUAL_SESSION / max(visits.sum(), 1)
    if not 2 <= shares.sum() <= 60:
        shares = shares * _USUAL_SESSION / (shares.sum() or 1)
    return np.diff(np.round(np.cumsum(shares)), prepend=0).astype(int).tolist()


def _slot_table(form: Form, file: str) -> dict[str, Any]:
    """A slot table's figures, as they were read."""
    table = read_slots(Path(file), _read_options(form), chosen_columns(form))
    figures = table.moments | table.costs
    columns = {"Name": table.names} if table.names else {}
    for name, values in figures.items():
        label = _SLOT_LABELS.get(name, name.replace("_", " ").capitalize())
        columns[label] = list(map(percent if name == "show" else plainly, values))
    rows = [[str(k), *row] for k, row in enumerate(zip(*columns.values(), strict=True), 1)]
    work = sum(table.moments["mean"])
    return {
        "summary": {"header": ["Slot", *columns], "rows": rows},
        "totals": f"{len(rows)} appointments, whose means add up to {plainly(work)} minutes.",
        "notes": list(map(worded, table.notes)),
    }
