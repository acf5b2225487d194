"""A first look at a log, before it is read."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import whole
from scip_dras.readers import cells
from scip_dras.readers.choice import sheets_in_question
from scip_dras.readers.frames import open_source
from scip_dras.readers.header import HEADER_ROWS, Header, likely_labels, match_columns
from scip_dras.readers.loading import Location
from scip_dras.readers.logs.columns import find_log, log_layout
from scip_dras.readers.logs.side_columns import with_other_columns
from scip_dras.readers.logs.statuses import CANCELLED, NO_SHOW, meaning
from scip_dras.readers.logs.top_rows import TopRows
from scip_dras.readers.sheets import Sheet
from scip_dras.readers.table import ReadOptions


@dataclass(frozen=True)
class Preview:
    """The top of a table, as text.

    Attributes:
        headers: every column's header.
        rows: the first rows below them.
        columns: the header that looks like each field of `read_log`. Where there are both lengths
            and times, or several statuses, `LogFile.columns` says which were used.
        sheet: the sheet that is shown; empty unless the file is a workbook.
        sheets: the names of the visible sheets.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> dras.preview_log(pd.DataFrame({"Dauer": [12.5]}))
        Preview(headers=['Dauer'], rows=[['12.5']], columns={}, sheet='', sheets=[])
    """

    headers: list[str]
    rows: list[list[str]]
    columns: dict[str, str]
    sheet: str
    sheets: list[str]


def preview_log(
    source: Any, rows: int = 10, *, sheet: str | int | None = None, encoding: str | None = None
) -> Preview:
    """The headers and first rows of a table, even of one that `read_log` has questions about.

    Args:
        source, sheet, encoding: as for `read_log`.
        rows: how many rows to show.

    Returns:
        The table's top, and the columns that were recognised in it.

    Raises:
        InputError: if the file cannot be opened, or holds no table.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> dras.preview_log(pd.DataFrame({"Service Time": [12], "Status": ["Seen"]})).columns
        {'duration': 'Service Time', 'attended': 'Status'}
    """
    count, options = whole("rows", rows), ReadOptions.checked(sheet, encoding)
    sheets, file = open_source(source, encoding)
    chosen = sheets_in_question(sheets, file, options.sheet, options.sheet_named_by)
    location = _location(chosen, file)
    labels, columns = location.header.labels, {}
    for field, at in with_other_columns(location, TopRows(location)).header.columns.items():
        if not field.startswith("status"):
            columns[field] = labels[at]
        elif not columns.keys() & {"attended", "no_show"} and meaning(labels[at]) != CANCELLED:
            columns["no_show" if meaning(labels[at]) == NO_SHOW else "attended"] = labels[at]
    texts = [list(map(cells.text, row)) for row in location.first_rows(count)]
    names = [tab.name for tab in sheets if tab.name and not tab.view.hidden]
    return Preview(labels, texts, columns, location.sheet.name, names)


def _location(sheets: list[Sheet], file: str) -> Location:
    """The table to show: the log, or the first of several logs, or the first of any kind."""
    layout = log_layout({})
    for among in (sheets, *([sheet] for sheet in sheets if len(sheets) > 1)):
        try:
            options = ReadOptions(among[0].name if len(among) == 1 else None)
            return find_log(among, file, {}, options)[0]
        except InputError:
            continue
    for sheet in sheets:
        top = list(islice(sheet.rows(), HEADER_ROWS))
        for at, row in enumerate(top if (words := likely_labels(top)) else ()):
            labels = list(map(cells.text, row))
            if list(filter(None, labels)) == words:
                columns = match_columns(labels, layout)
                return Location(sheet, Header(labels, columns, at, at + 1), sheet.source(file))
    raise InputError(f"{file} holds no table; give one whose first row names its columns")
