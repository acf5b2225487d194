"""Finds a log's column of visit types by its values: the types that a session's slots have."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.readers import cells
from scip_dras.readers.frames import open_source
from scip_dras.readers.loading import load_table
from scip_dras.readers.logs.instructions import Instructions
from scip_dras.readers.logs.read import LogFile, read_rows
from scip_dras.readers.logs.survey import Survey, survey_log

_MOST_TYPES = 1000
"""A column with more values than this is not searched further."""


def read_with_types(source: Any, types: Collection[str], **arguments: Any) -> LogFile:
    """Read a log as `read_log` does, with the column that holds these types as its `type`."""
    instructions = Instructions(**arguments)
    sheets, file = open_source(source, instructions.encoding)
    survey = survey_log(sheets, file, instructions)
    if header := _better_column(survey, set(map(cells.folded, types))):
        survey = survey_log(sheets, file, replace(instructions, type=header))
        survey.notes.append(
            f"visit types come from {header!r}, which holds those of {setting('slots')}; "
            f"{setting('type')} changes that"
        )
    return read_rows(survey, load_table(survey.location, ("duration",), instructions.options)).log


def _better_column(survey: Survey, wanted: set[str]) -> str | None:
    """The header with most of the wanted types, if it has more than the column of types does."""
    labels, columns = survey.location.header.labels, survey.location.header.columns
    times = {columns.get(field) for field in ("duration", "start", "end", "booked", "arrived")}
    values: dict[int, set[Any]] = defaultdict(set)
    for row in survey.location.rows():
        for at, cell in enumerate(row):
            if at not in times and labels[at] and len(values[at]) < _MOST_TYPES:
                values[at].add(cell)
    names = {at: set(map(cells.folded, distinct)) - {""} for at, distinct in values.items()}
    fit = {at: (len(held & wanted), held <= wanted) for at, held in names.items()}
    best = max(fit.values(), default=(0, False))
    if best[0] <= fit.get(columns.get("type", -1), (0, False))[0]:
        return None
    headers = [labels[at] for at in fit if fit[at] == best]
    if len(headers) > 1:
        raise InputError(
            f"{survey.location.source}: several columns hold the types of {setting('slots')}; use "
            + " or ".join(setting("type", header) for header in headers),
            field="type",
        )
    return headers[0]
