"""Notices rows that are not booked visits: the steps of one visit, and cases added on the day."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from itertools import product

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, Ints
from scip_dras.planning.history.log import VisitLog
from scip_dras.readers import cells
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.labels import numbered
from scip_dras.readers.logs.sessions import combined
from scip_dras.readers.logs.statuses import CROSS, YES, meaning
from scip_dras.readers.logs.survey import Survey
from scip_dras.readers.table import InputColumn

LoadColumns = Callable[[list[int]], Mapping[int, InputColumn]]
"""Gives the columns at some positions, with a row for each visit of the log."""

_MOST_STEPS = 30


def step_notes(log: VisitLog, survey: Survey, load: LoadColumns) -> Iterator[str]:
    """Tell of visits that have a row for each of their steps.

    Raises:
        InputError: if the header of the steps leaves no doubt, as "Activity" does.
    """
    top = survey.top
    labels, everything = top.labels, range(len(top.labels))
    stated = [at for at in everything if vocabulary.names_step(labels[at])]
    ids = [at for at in everything if vocabulary.names_visit(labels[at])]
    if not stated:  # Only the first rows are looked at, unless they give cause.
        ids = [at for at in ids if 1.5 * len(set(top.filled(at))) <= len(top.filled(at))]
    date = [at for field, at in survey.location.header.columns.items() if field == "date"]
    if log.sessions is None and not date:  # A patient's rows may then be those of many visits.
        ids = [at for at in ids if stated and not vocabulary.says_patient(labels[at])]
    steps = [at for at in stated or _few_names(survey) if labels[at] != survey.instructions.type]
    if not ids or not steps:
        return
    columns = load([*ids, *steps, *date])
    days = [columns[at].codes for at in date] if log.sessions is None else [log.sessions]
    for step, at in product(steps, ids):
        column = columns[step]
        if _tells_rows_apart(column, combined(*days, numbered(columns[at]))):
            work = np.bincount(column.codes, np.nan_to_num(log.durations))
            longest = cells.text(column.distinct[work.argmax()])
            fault = (
                f"each {labels[at]!r} has a row for every {column.label!r}, but a row per visit is "
                "needed; keep the step that holds up the next patient, as with "
                f"{setting('where', f'{column.label}={longest}')}"
            )
            if stated:
                raise InputError(f"{survey.location.source}: {fault}")
            yield f"it seems that {fault}"
            return


def _few_names(survey: Survey) -> list[int]:
    """The unused columns that hold a few words, other than those of rooms and clinicians."""
    top = survey.top
    used = {at for field, at in survey.location.header.columns.items() if field != "type"}
    return [
        at
        for at, label in enumerate(top.labels)
        if at not in used and label and not vocabulary.says_server(label)
        if 1 < len(names := set(top.filled(at))) <= _MOST_STEPS
        if top.repeats(at) and not any(map(cells.is_figure, names))
    ]


def _tells_rows_apart(column: InputColumn, visits: Ints) -> bool:
    """Whether many visits have several rows, and nearly all of those differ in this column."""
    rows = np.bincount(visits)
    one_each = np.unique(combined(visits, numbered(column)), return_index=True)[1]
    differ = np.bincount(visits[one_each]) > 1
    return 2 * rows[rows > 1].sum() > len(visits) and differ[rows > 1].mean() >= 0.9


def add_on_notes(survey: Survey) -> Iterator[str]:
    """Name a column that marks emergencies and the like, which no timetable can move."""
    top, columns = survey.top, survey.location.header.columns
    if "booked" not in columns:
        return
    booked = top.moments(columns["booked"]) % cells.DAY
    for at, label in enumerate(top.labels):
        if at in columns.values() or not label or vocabulary.says_person(label):
            continue
        texts = np.array(list(map(cells.text, top.columns[at])), dtype=object)
        values = sorted(set(texts))
        for value in filter(None, values if len(values) <= 5 else ()):
            rows = texts == value
            is_mark = vocabulary.says_add_on(label) and meaning(value) in (YES, CROSS)
            is_said = is_mark or vocabulary.says_add_on(value)
            is_apart = not vocabulary.says_server(label) and _are_after_hours(rows, booked)
            if (is_said or is_apart) and not rows.all() and not np.isnan(booked[rows]).all():
                yield (
                    f"the visits with {value!r} under {label!r} seem to be added on the day, so "
                    f"no timetable can move them; {setting('where', f'{label}!={value}')} leaves "
                    "them out"
                )
                return


def _are_after_hours(rows: Bools, booked: np.ndarray) -> bool:
    """Whether these are a few rows that are all booked two hours or more after any other."""
    these, others = (booked[part & ~np.isnan(booked)] for part in (rows, ~rows))
    return 3 <= len(these) <= len(others) / 5 and these.min() >= others.max() + 7200
