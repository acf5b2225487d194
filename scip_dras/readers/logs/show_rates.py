"""Show rates per visit type, from a file of their own."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import Worded, marked, setting
from scip_dras.inputs.values import first, probability
from scip_dras.readers import cells
from scip_dras.readers.frames import open_source
from scip_dras.readers.header import HeaderLayout
from scip_dras.readers.loading import find_table, load_table
from scip_dras.readers.logs.attendance import names_status, read_attendance
from scip_dras.readers.logs.columns import HEADERS, with_type
from scip_dras.readers.logs.labels import as_first_spelt, fill_grouped_types, numbered, read_types
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.side_columns import with_other_columns
from scip_dras.readers.logs.statuses import checked_statuses, meaning
from scip_dras.readers.logs.top_rows import TopRows
from scip_dras.readers.sheets import Sheet
from scip_dras.readers.table import InputTable, ReadOptions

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
) -> dict[str, float] | float:
    """Read the show rates, for a log that holds only the visits that took place.

    The table has either a row per type, with a column `show` or `no_show` of rates, or a row per
    booking, with attendance in any form that `read_log` takes. Without a column of types, it gives
    one rate for all visits.
    What is assumed or left out of the latter is told in a `UserWarning`.

    Args:
        source, statuses, sheet, encoding, decimal: as for `read_log`.
        type: a further header that the column of types may have.

    Returns:
        The rates by type, or the one rate, for the `show` of `plan`.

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
    source: Any,
    type: str | None,
    statuses: Mapping[str, str] | None,
    options: ReadOptions,
    by_type: bool = True,
) -> tuple[dict[str, float] | float, list[str]]:
    """The rates, and remarks on how they were read. Unless `by_type`, bookings give one rate."""
    user_words, (sheets, file) = checked_statuses(statuses), open_source(source, options.encoding)
    if (rate := _lone_rate(sheets)) is not None:
        return rate, []
    needs = "a column of show or no_show rates, or each booking's status"
    fields = {"type": (type or "type", *HEADERS["type"], "name"), **_RATES}
    layout = HeaderLayout(
        fields, bool, lambda _: needs, tuple(_RATES), tuple(fields), recognise=_recognise
    )
    location = find_table(sheets, file, layout, replace(options, sheet_named_by=_SHEET))
    table = load_table(with_other_columns(location, TopRows(location)), layout.numeric, options)
    for field in _RATES:
        if not table.is_blank(field) and _holds_rates(table, field):
            return _listed(table, field), []

    kept = RowFilter(table)
    fill_grouped_types(kept, np.zeros_like(table.rows))
    if not (attendance := read_attendance(kept, (), user_words)):
        raise InputError(". ".join([f"{table.source} needs {needs}", *table.notes]))
    types = read_types(kept) if by_type and not table.is_blank("type") else None
    if not len(came := attendance.came[kept.rows]):
        raise InputError(f"{table.source} has no booking that was kept or missed; check its rows")
    if types is None:
        kept.note(f"{came.sum()} of {len(came)} patients came, which is the rate for all visits")
    remarks = [
        f"show rates: {marked(text)}"
        for text in (*map(str, kept.skipped), *kept.unknown, *table.notes)
    ]
    if types is None:
        return float(came.mean()), remarks
    names, codes = np.unique(as_first_spelt(types[kept.rows]), return_inverse=True)
    rates = np.bincount(codes, came) / np.bincount(codes)
    return dict(zip(names.tolist(), rates.tolist(), strict=True)), remarks


def plain_rate(cell: Any) -> float | None:
    """A rate such as 0.85 or 85%, or None for what is no number."""
    try:
        return probability(
            "the show rate", cells.probability(cell, None if "," in str(cell) else ".")
        )
    except cells.CellError:
        return None


def _lone_rate(sheets: list[Sheet]) -> float | None:
    """The rate in a file that holds nothing else."""
    filled = [
        cell for s in sheets for row in islice(s.rows(), 9) for cell in row if cells.text(cell)
    ]
    return plain_rate(filled[0]) if len(filled) == 1 else None


def _recognise(labels: list[str], columns: dict[str, int]) -> dict[str, int]:
    """Add the column of types, or else a status, which alone then shows where the header is."""
    statuses = [at for at, label in enumerate(labels) if names_status(label)]
    return with_type(labels, columns) or ({"status": statuses[0]} if statuses else {})


def _holds_rates(table: InputTable, field: str) -> bool:
    """Whether the figures are other than the 0 and 1 of single bookings."""
    figures = [cell for cell in table.columns[field].distinct if cells.is_figure(cell)]
    kinds = 1 if table.is_blank("type") else len(np.unique(numbered(table.columns["type"])))
    once_each = kinds == len(table)
    return any(not meaning(cell) or (once_each and not isinstance(cell, bool)) for cell in figures)


def _listed(table: InputTable, field: str) -> dict[str, float] | float:
    """The rates of a table with a row per type, or the one rate of a table without types."""
    rates = np.array(table.values(field, table.probability(field), "give a rate such as 80%"))
    if (i := first((rates < 0) | (rates > 1))) is not None:
        raise InputError(
            f"{table.source}, row {table.rows[i]}: the rate is {rates[i]:.12g}; give one from 0 to "
            "1, or a percentage such as 80%"
        )
    if field == "no_show":
        rates = (1 - rates).round(12)
    if table.is_blank("type"):
        if len(table) > 1:
            raise InputError(
                f"{table.source} has {len(table)} rates and no types; keep one rate, or call the "
                "column of visit types 'type'"
            )
        return float(rates[0])
    names = table.values("type", table.text, "give a visit type")
    if "" in names:
        raise InputError(f"{table.source}, row {table.rows[names.index('')]} has no type; give one")
    if len(names) == 1 and cells.word(names[0]) in ("all", "overall", "allvisits", "alltypes"):
        return float(rates[0])
    by_name: dict[str, tuple[str, float]] = {}
    for row, name, show in zip(table.rows, names, rates.tolist(), strict=True):
        if by_name.setdefault(cells.folded(name), (name, show))[1] != show:
            raise InputError(f"{table.source}, row {row}: {name!r} has a second rate; keep one")
    return dict(by_name.values())
