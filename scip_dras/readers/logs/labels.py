"""A log's columns of names: visit types, sessions, and those that `where` looks at."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints, as_list, native, shown, suggestion
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.table import Column


def keep_matching(kept: RowFilter, where: Mapping[str, Any]) -> None:
    """Leave only the rows that have, in each column, one of the values given for it."""
    table = kept.table
    wanted: dict[int, tuple[str, list[Any]]] = {}  # Two spellings of one header are one column.
    for k, values in enumerate(where.values()):
        field = f"where {k}"
        items = list(values) if isinstance(values, set | frozenset) else as_list(values)
        wanted.setdefault(table.header.columns[field], (field, []))[1].extend(
            map(native, [values] if items is None else items)
        )
    for field, values in wanted.values():
        column = table.columns[field]
        kept.skip_unknown(field)
        present = [cells.folded(cell) for cell in column.distinct]
        for value in values:
            if cells.folded(value) not in present:
                known = [text for text in table.parse(field, table.text) if isinstance(text, str)]
                raise InputError(
                    f"{setting('where')}: no row of {table.source} has {shown(cells.text(value))} "
                    f"under {column.label!r}; {suggestion(value, filter(None, known))}"
                )
        matches = np.isin(present, [cells.folded(value) for value in values])[column.codes]
        blank = column.where(lambda cell: not cells.text(cell))
        kept.skip(f"{column.label!r} is blank", blank & ~matches)
        options = " or ".join(shown(cells.text(value)) for value in values)
        kept.skip(f"{column.label!r} is not {options}", ~matches)
    if not kept.rows.any():
        raise InputError(
            f"no row of {table.source} meets every {setting('where')}; drop or change one"
        )
    kept.forget_skipped()


def numbered(column: Column) -> Ints:
    """A number for each row's name. Spellings that differ only in case or width are one."""
    numbers: dict[str, int] = {}
    found = [numbers.setdefault(cells.folded(cell), len(numbers)) for cell in column.distinct]
    return np.array(found)[column.codes]


def read_sessions(kept: RowFilter, fields: list[str]) -> Ints | None:
    """A number for each combination of the values in these columns."""
    sessions = None
    for field in fields:
        kept.skip_unknown(field)
        column = kept.table.columns[field]
        kept.skip(f"{column.label!r} is missing", column.where(lambda cell: cell == "#N/A"))
        codes = numbered(column)
        combined = codes if sessions is None else sessions * (codes.max() + 1) + codes
        sessions = np.unique(combined, return_inverse=True)[1]
    return sessions


def read_types(kept: RowFilter) -> np.ndarray:
    """Each row's type, as it was first spelt. Skips the rows that have none."""
    table, column = kept.table, kept.table.columns["type"]
    kept.skip_unknown("type")
    texts = ["" if isinstance(t, CellError) else t for t in table.parse("type", table.text)]
    spelling: dict[str, str] = {}
    names = np.array([spelling.setdefault(cells.folded(t), t) for t in texts], dtype=object)
    kept.skip(f"{column.label!r} is missing", (names == "")[column.codes])
    return names[column.codes]
