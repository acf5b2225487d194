"""The columns of a log that have no part in finding its header."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints
from scip_dras.readers import cells
from scip_dras.readers.header import position_of
from scip_dras.readers.loading import Place, load_table
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.attendance import status_columns
from scip_dras.readers.logs.columns import SAMPLE_ROWS, is_bare_date, with_only
from scip_dras.readers.logs.labels import numbered
from scip_dras.readers.table import ReadOptions


def with_other_columns(
    place: Place, sessions: Sequence[str], times: Mapping[str, str], where: Collection[str]
) -> tuple[Place, list[list[Any]]]:
    """Adds the statuses, and the columns that were named. Also gives the first rows."""
    labels, columns = place.header.labels, dict(place.header.columns)
    rows = place.first_rows(SAMPLE_ROWS)
    columns |= {field: position_of(label, labels, setting(field)) for field, label in times.items()}
    for k, at in enumerate(status_columns(labels, rows, columns.values())):
        columns[f"status {k}"] = at
    for k, label in enumerate(sessions[1:]):
        columns[f"session {k}"] = position_of(label, labels, setting("session"))
    for k, label in enumerate(where):
        columns[f"where {k}"] = position_of(label, labels, setting("where"))
    return replace(place, header=replace(place.header, columns=columns)), rows


def with_dates(place: Place) -> Place:
    """Adds the columns that give the dates of the start and the end, or else of the whole row."""
    labels, columns = place.header.labels, place.header.columns
    if not columns.keys() & {"start", "end", "booked"}:
        return place
    words = {cells.word(label): at for at, label in enumerate(labels)}
    own = {
        f"{field} date": words.get(cells.word(labels[at]).replace("time", "") + "date", at)
        for field, at in columns.items()
        if field in ("start", "end")
    }
    if len(set(own.values()) - {columns.get("start"), columns.get("end")}) == 2:
        columns = columns | own
    columns = with_only("date", vocabulary.names_date, labels, {}) | columns
    return replace(place, header=replace(place.header, columns=columns))


def labelling_columns(place: Place, options: ReadOptions, rows: Ints) -> dict[str, Ints]:
    """The unused columns that may name a room or a day, as a number for each of these rows."""
    labels, sample = place.header.labels, place.first_rows(SAMPLE_ROWS)
    used = {at for field, at in place.header.columns.items() if field not in ("date", "type")}
    wanted = {
        f"label {at}": at
        for at, column in enumerate(zip(*sample, strict=True))
        if at not in used and labels[at] and not vocabulary.says_person(labels[at])
        if 1.1 * len(set(column)) < len(column) or all(map(is_bare_date, column))
    }
    if not wanted:
        return {}
    header = replace(place.header, columns=place.header.columns | wanted)
    table = load_table(replace(place, header=header), (), options)
    found = np.searchsorted(table.rows, rows)
    return {labels[at]: numbered(table.columns[field])[found] for field, at in wanted.items()}


def unnamed_times(place: Place, rows: list[list[Any]], field: str) -> str | None:
    """The header of an unread column that seems to hold the times "booked" or "arrived"."""
    columns = place.header.columns
    is_named_so = vocabulary.names_arrival if field == "arrived" else vocabulary.names_booked_time
    # A number alone is far likelier to be an appointment's than its time.
    pattern = r"\d[:h]\d\d" + (r"|^\d{3,}([.,]\d+)?$" if field == "arrived" else "")
    timed = {columns.get(name) for name in ("duration", "start", "end", "booked")}
    for at, label in enumerate(place.header.labels if field not in columns else ()):
        if at not in timed and is_named_so(label):
            filled = [cells.text(row[at]) for row in rows if not cells.is_missing(row[at])]
            clocks = [text for text in filled if re.search(pattern, text)]
            if 2 * len(clocks) > len(filled) and not all(" 00:00" in text for text in clocks):
                return label
    return None
