"""Opens whatever a table may be given as: a path or a DataFrame."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Hashable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import native, shown
from scip_dras.readers import cells
from scip_dras.readers.sheets import Row, Sheet, open_sheets

_CHUNK = 20_000
_PLAIN = {str, int, float, bool, type(None)}


def open_source(source: Any, encoding: str | None) -> tuple[list[Sheet], str]:
    """The sheets, and what to call their file."""
    if isinstance(source, str | os.PathLike):
        return open_sheets(Path(source), encoding), Path(source).name
    if not hasattr(source, "itertuples"):
        raise InputError(f"source is {shown(source)}; give a file's path or a pandas DataFrame")
    if any(name is not None for name in source.index.names):
        source = source.reset_index(allow_duplicates=True)
    return [Sheet(partial(_frame_rows, source), least_rows=len(source))], "the DataFrame"


def _frame_rows(frame: Any) -> Iterator[Row]:
    """The rows as a spreadsheet would show them, so the first row of data is row 2."""
    yield [
        " ".join(map(cells.text, label)) if isinstance(label, tuple) else cells.text(label)
        for label in frame.columns
    ]
    for start in range(0, len(frame), _CHUNK):
        part = frame.iloc[start : start + _CHUNK]
        for row in part.astype(object).where(part.notna(), None).to_numpy().tolist():
            yield [cell if type(cell) in _PLAIN else _plain(cell) for cell in row]


def _plain(cell: Any) -> Any:
    """A DataFrame's cell as a plain Python value."""
    if type(cell) is dt.datetime and (offset := cell.utcoffset()) is not None:
        # Within one named zone, Python holds the two 2:30 of an autumn night to be equal.
        return cell.replace(tzinfo=dt.timezone(offset))
    return native(cell) if isinstance(cell, Hashable) else str(cell)
