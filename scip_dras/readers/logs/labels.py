"""A log's columns of names, such as its visit types."""

from __future__ import annotations

import zlib

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Ints
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.table import InputColumn


def numbered(column: InputColumn) -> Ints:
    """A number for each row's name. Spellings that differ only in case or width are one."""
    numbers: dict[str, int] = {}
    by_code = [numbers.setdefault(cells.folded(cell), len(numbers)) for cell in column.distinct]
    return np.array(by_code)[column.codes]


def fingerprints(column: InputColumn) -> Ints:
    """A number for each row's name that does not depend on the other rows."""
    names = (cells.folded(cell).encode(errors="replace") for cell in column.distinct)
    return np.array(list(map(zlib.crc32, names)))[column.codes]


def is_written_once(column: InputColumn, groups: Ints | None = None) -> bool:
    """Whether each name stands only above its rows, as in a pivot table.

    It is then never written twice running, except at the top of another of the `groups`.
    """
    written, count = _written(column), len(column.codes)
    if not len(written) or written[0] > 0 or len(written) > min(2 / 3 * count, count - 2):
        return False
    names = numbered(column)[written]
    again = names[1:] == names[:-1]
    if not again.any():
        return True
    if groups is None:
        return False
    on_top = groups[written[1:]] != groups[written[1:] - 1]
    return not (again & ~on_top).any() and len(set(names)) > 1


def _written(column: InputColumn) -> Ints:
    return np.flatnonzero(column.where(lambda cell: bool(cells.text(cell))))


def fill_grouped_types(kept: RowFilter, groups: Ints) -> None:
    """Where each type is written only above its visits, repeat it and leave out its totals."""
    if kept.table.is_blank("type") or not is_written_once(kept.table.columns["type"], groups):
        return
    column = kept.table.columns["type"]
    written = _written(column)
    names = np.array(list(map(cells.folded, column.distinct)), dtype=object)[column.codes[written]]
    totals = written[1:][names[1:] == names[:-1] + " total"]
    kept.skip("the row is a total", np.isin(np.arange(len(groups)), totals))
    kept.fill_down("type")


def read_types(kept: RowFilter) -> np.ndarray:
    """Each row's type as it is spelt. Skips the rows that have none."""
    table, column = kept.table, kept.table.columns["type"]
    kept.skip_unknown("type")
    texts = ["" if isinstance(t, CellError) else t for t in table.parse("type", table.text)]
    names = np.array(texts, dtype=object)[column.codes]
    if (blank := int((kept.rows & (names == "")).sum())) > max(2, kept.rows.sum() / 2):
        raise InputError(
            f"{table.source}: {column.label!r} is blank in {blank} of {kept.rows.sum()} rows; fill "
            f"it in, name another column with {setting('type')}, or give {setting('slots')} a count"
        )
    kept.skip(f"{column.label!r} is missing", names == "")
    return names


def as_first_spelt(names: np.ndarray) -> np.ndarray:
    """The names, with all spellings of one name replaced by the first."""
    spelling: dict[str, str] = {}
    same = {name: spelling.setdefault(cells.folded(name), name) for name in dict.fromkeys(names)}
    return np.array([same[name] for name in names], dtype=object)
