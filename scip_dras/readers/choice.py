"""Chooses the sheet that holds a table."""

from __future__ import annotations

from itertools import islice

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import settings_in
from scip_dras.inputs.values import suggestion
from scip_dras.readers import cells
from scip_dras.readers.header import (
    HEADER_ROWS,
    Header,
    HeaderLayout,
    find_header,
    likely_labels,
    listed,
    near,
    unknown_label,
    unreadable_header,
)
from scip_dras.readers.limits import MAX_COLUMNS
from scip_dras.readers.sheets import Row, Sheet


def sheets_in_question(
    sheets: list[Sheet], file: str, name: str | None, named_by: str
) -> list[Sheet]:
    """The sheet that `named_by` names, or else the visible ones."""
    if name is not None and any(sheet.name for sheet in sheets):
        return [_named(sheets, name, file, named_by)]
    return [sheet for sheet in sheets if not sheet.view.hidden]


def sheets_with_table(
    sheets: list[Sheet], layout: HeaderLayout, file: str, name: str | None, named_by: str
) -> list[tuple[Sheet, Header]]:
    """The sheets that have the table, each with its header; an error if none does.

    Only the sheet that `named_by` names is looked at, or else the visible ones.
    """
    chosen = sheets_in_question(sheets, file, name, named_by)
    hint = _hidden(sheets, named_by) if name is None else ""
    tops = [list(islice(sheet.rows(), HEADER_ROWS + 1)) for sheet in chosen]
    headers = [find_header(top, layout) for top in tops]
    for sheet, top, header in zip(chosen, tops, headers, strict=True):
        if location := unreadable_header(top, layout, header):
            cause = f"the header cannot be read, since {_fault(top, location)}"
            if len(chosen) > 1:
                cause += f". If the table is on another sheet, name it with {named_by}"
            raise InputError(f"{sheet.source(file)}: {cause}")
    if tables := [(s, header) for s, header in zip(chosen, headers, strict=True) if header]:
        return tables
    labels = max(map(likely_labels, tops), key=len, default=[])
    seen = listed(labels) if labels else "it has no header"
    usual = [names[0] for names in layout.fields.values()]
    close = layout.hint(labels) if layout.hint else near(usual, labels)
    if not any(cells.text(cell) for top in tops for row in top for cell in row):
        seen = "what is in view is empty" if hint else "it is empty"
    if any(sheet.view.too_wide for sheet in chosen):
        seen += f". Columns past the limit of {MAX_COLUMNS} are not read"
    for sheet, top in zip(chosen, tops, strict=True):
        if location := unknown_label(top):
            seen += f". On sheet {sheet.name!r}, {_fault(top, location)}"
            break
    raise InputError(f"{file} needs {layout.needs(labels)}, but {seen}{hint}{close}")


def _named(sheets: list[Sheet], name: str, file: str, named_by: str) -> Sheet:
    """The sheet of this name or number. A number counts the tabs that the user sees."""
    visible = [sheet for sheet in sheets if not sheet.view.hidden]
    named = [sheet for sheet in sheets if sheet.name == name]
    named += [s for s in (*visible, *sheets) if cells.folded(s.name) == cells.folded(name)]
    if name.isdecimal() and 0 < int(name) <= len(visible):
        named.append(visible[int(name) - 1])
    if not named:
        remedy = suggestion(name, [sheet.name for sheet in visible])
        raise InputError(
            f"{file} has no sheet {name!r}; {remedy}{_hidden(sheets, named_by)}",
            field=settings_in(named_by)[0],
        )
    return named[0]


def _hidden(sheets: list[Sheet], named_by: str) -> str:
    """A sentence on the hidden sheets, if there are any."""
    names = ", ".join(repr(sheet.name) for sheet in sheets if sheet.view.hidden)
    return names and f". Its hidden sheets ({names}) are read only if {named_by} gives their name"


def _fault(top: list[Row], location: tuple[int, int]) -> str:
    """What is wrong with the cell at this row and column, and the remedy."""
    row, at = location
    return top[row][at].complaint(cells.address(row + 1, at))
