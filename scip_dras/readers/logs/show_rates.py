"""Show rates per visit type, from a file of their own."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, marked, setting
from scip_dras.inputs.values import first
from scip_dras.readers import cells
from scip_dras.readers.frames import open_source
from scip_dras.readers.header import Layout
from scip_dras.readers.loading import find_table, load_table
from scip_dras.readers.logs.attendance import read_attendance
from scip_dras.readers.logs.columns import HEADERS, with_other_columns
from scip_dras.readers.logs.labels import numbered, read_types
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.statuses import checked_statuses, meaning
from scip_dras.readers.table import ReadOptions, Table

_SHEET = setting("show_rates_sheet")
_RATES = {
    "attended": ("show rate", "show probability", "attendance rate", *HEADERS["attended"]),
    "no_show": ("no show rate", "no show probability", "dna rate", *HEADERS["no_show"]),
}


def read_show_rates(
    source: Any,
    *,
    type: str | None = None,
    statuses: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, float]:
    """Read each visit type's show rate, for a log that holds only the visits that took place.

    The table has a column of types. It has either a row per type, with a column `show` or
    `no_show` of rates, or a row per booking, with attendance in any form that `read_log` takes.
    What is assumed or left out of the latter is told in a `UserWarning`.

    Args:
        source, statuses, sheet, encoding, decimal: as for `read_log`.
        type: a further header that the column of types may have.

    Returns:
        The rates by type, for the `show` of `plan`.

    Raises:
        InputError: if a column is missing, a rate is not from 0 to 1, or a type has two rates.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> dras.read_show_rates(pd.DataFrame({"Type": ["New", "Review"], "DNA": ["25%", "10%"]}))
        {'New': 0.75, 'Review': 0.9}
    """
    rates, remarks = show_rates(
        source, type, statuses, ReadOptions.checked(sheet, encoding, decimal)
    )
    for remark in remarks:
        warnings.warn(Worded(remark), stacklevel=2)
    return rates


def show_rates(
    source: Any, type: str | None, statuses: Mapping[str, str] | None, options: ReadOptions
) -> tuple[dict[str, float], list[str]]:
    """The rates, and remarks on how they were read."""
    own = checked_statuses(statuses)
    needs = "a column type, and show or no_show rates or each booking's status"
    fields = {"type": (type or "type", *HEADERS["type"], "name"), **_RATES}
    layout = Layout(fields, lambda found: "type" in found, needs, tuple(_RATES), tuple(fields))
    place = find_table(
        *open_source(source, options.encoding), layout, replace(options, sheet_named_by=_SHEET)
    )
    table = load_table(with_other_columns(place, (), {}, ())[0], layout.numeric, options)
    for field in _RATES:
        if not table.is_blank(field) and _holds_rates(table, field):
            return _listed(table, field), []

    kept = RowFilter(table)
    if table.is_blank("type") or not (attendance := read_attendance(kept, (), own)):
        raise InputError(". ".join([f"{table.source} needs {needs}", *table.notes]))
    types = read_types(kept)[kept.rows]
    remarks = [
        f"show rates: {marked(text)}"
        for text in (*map(str, kept.skipped), *kept.unknown, *table.notes)
    ]
    names, codes = np.unique(types, return_inverse=True)
    rates = np.bincount(codes, attendance.came[kept.rows]) / np.bincount(codes)
    return dict(zip(names.tolist(), rates.tolist(), strict=True)), remarks


def _holds_rates(table: Table, field: str) -> bool:
    """Whether the figures are other than the 0 and 1 of single bookings."""
    figures = [cell for cell in table.columns[field].distinct if cells.is_figure(cell)]
    once_each = len(np.unique(numbered(table.columns["type"]))) == len(table)
    return any(not meaning(cell) or (once_each and not isinstance(cell, bool)) for cell in figures)


def _listed(table: Table, field: str) -> dict[str, float]:
    names = table.values("type", table.text, "give a visit type")
    if "" in names:
        raise InputError(f"{table.source}, row {table.rows[names.index('')]} has no type; give one")
    rates = np.array(table.values(field, table.probability(field), "give a rate such as 80%"))
    if (i := first((rates < 0) | (rates > 1))) is not None:
        raise InputError(
            f"{table.source}, row {table.rows[i]}: the rate is {rates[i]:g}; give one from 0 to 1, "
            "or a percentage such as 80%"
        )
    found: dict[str, tuple[str, float]] = {}
    for row, name, rate in zip(table.rows, names, rates.tolist(), strict=True):
        show = rate if field == "attended" else round(1 - rate, 12)
        if found.setdefault(cells.folded(name), (name, show))[1] != show:
            raise InputError(f"{table.source}, row {row}: {name!r} has a second rate; keep one")
    return dict(found.values())
