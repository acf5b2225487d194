"""Slot tables: a look at an uploaded one, and those that the page writes for `solve`."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.readers import cells
from scip_dras.readers.header import Layout, match_columns
from scip_dras.readers.loading import find_table, read_table
from scip_dras.readers.logs.preview import Preview, preview_log
from scip_dras.readers.sheets import open_sheets
from scip_dras.readers.slots import LAYOUT
from scip_dras.readers.table import ReadOptions
from scip_dras.web.form import FieldError, Form
from scip_dras.web.sequence import sequence

UNUSED = "(not used)"
_TYPED = ("mean", "sd", "show", "name")
"""The name is last, as a row that starts with "Total" would be taken for a total."""


def read_options(form: Form) -> ReadOptions:
    return ReadOptions.checked(*(form[n] or None for n in ("sheet", "encoding", "decimal", "unit")))


def preview_slots(file: str, form: Form) -> Preview:
    """The top of a slot table, and the recognised columns that the form puts to no other use."""
    options = read_options(form)
    sheets = open_sheets(Path(file), options.encoding)
    try:
        place = find_table(sheets, file, LAYOUT, options)
    except InputError:
        seen = preview_log(file, sheet=options.sheet, encoding=options.encoding)
        labels, rows, sheet = seen.headers, seen.rows, seen.sheet
    else:
        labels, sheet = place.header.labels, place.sheet.name
        rows = [list(map(cells.text, row)) for row in place.first_rows(10)]
    chosen = _chosen(form)
    columns = {
        field: labels[at]
        for field, at in match_columns(labels, LAYOUT).items()
        if labels[at] == chosen.get(field) or labels[at] not in chosen.values()
    }
    names = [tab.name for tab in sheets if tab.name and not tab.view.hidden]
    return Preview(labels, rows, columns, sheet, names)


def _chosen(form: Form) -> dict[str, str]:
    return {field: label for field in LAYOUT.fields if (label := form[f"column-{field}"])}


def relabelled(file: str, form: Form) -> tuple[str | None, list[str]]:
    """`solve` has no flags for columns, so if the form corrects any, write a copy that needs none.

    Returns the copy's name, if there is one, and the notes on reading the original.
    """
    if not (chosen := _chosen(form)):
        return None, []
    found = preview_slots(file, form).columns
    used = {field: label for field, label in (found | chosen).items() if label != UNUSED}
    for field, label in used.items():
        if [*used.values()].count(label) > 1:
            raise FieldError(f"column-{field}", f"{label!r} is chosen twice; give it one meaning")
    if not LAYOUT.complete(used):
        raise InputError(f"{file} needs {LAYOUT.needs}; choose them from the lists")
    layout = Layout(
        {field: (label,) for field, label in used.items()},
        lambda fields: len(fields) == len(used),
        "the columns " + ", ".join(map(repr, used.values())),
        LAYOUT.numeric,
    )
    table = read_table(Path(file), layout, read_options(form), MAX_SLOTS)
    columns = []
    for field in sorted(used, key=lambda field: field == "name"):  # As in _TYPED.
        if complaint := table.unknown(field):
            raise FieldError(f"column-{field}", complaint)
        table.parse(field, table.text)  # Refuses text in an unknown code page.
        column = table.columns[field]
        # A header's other words can change its meaning, so the reader must get to see them.
        unit = "%" if "%" in cells.folded(column.label) else table.header.unit(field)
        renamed = f"{field} ({unit})" if unit else field
        header = column.label if found.get(field) == column.label else renamed
        values = [cells.text(c) if isinstance(c, str) else c for c in column.distinct]
        columns.append([header, *(values[k] for k in column.codes)])
    return _write(list(zip(*columns, strict=True))), table.notes


def typed(form: Form) -> str:
    """Write the types that were typed in as a table with one row per appointment."""
    rows = form.rows(*(f"typed-{name}" for name in _TYPED))
    counts = form.all("typed-count")
    if len(counts) != len(rows):
        raise FieldError("typed-count", "give a count for each type")
    for k, (row, count) in enumerate(zip(rows, counts, strict=True)):
        if any(row) and not count:
            raise FieldError("typed-count", "say how many of these visits the session has", k)
        for at, what in enumerate(("mean", "standard deviation")):
            if count.strip("0") and cells.is_missing(row[at]):
                raise FieldError(f"typed-{_TYPED[at]}", f"give the {what}, in minutes", k)
    full = [
        (mean, sd, show or "1", name or f"Type {k}")
        for k, (mean, sd, show, name) in enumerate(rows, 1)
    ]
    return _write([_TYPED, *(full[row] for row in sequence(form, "typed-count"))])


def typed_error(error: InputError, form: Form) -> InputError:
    """Points a complaint about a cell or a slot of the typed table at the field behind it."""
    fields = "|".join(_TYPED)
    if cell := re.search(rf"\.xlsx.*?, row (\d+), column '({fields})': (.*)", str(error)):
        slot, name, message = int(cell[1]) - 2, cell[2], cell[3]
    elif figure := re.match(rf"({fields}) of slot (\d+) ", str(error)):
        slot, name, message = int(figure[2]) - 1, figure[1], str(error)
    else:
        return error
    return FieldError(f"typed-{name}", message, sequence(form, "typed-count")[slot])


def _write(rows: Sequence[Sequence[Any]]) -> str:
    """A workbook, in which any name can be text. Its name differs whenever its content does."""
    import openpyxl  # Late: logs need no workbook.

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in rows:
        sheet.append([None if cell == "" else cell for cell in row])
    for cell in (cell for row in sheet.rows for cell in row if isinstance(cell.value, str)):
        cell.data_type = "s"  # Otherwise "=..." is stored as a formula.
    name = f"slots-{hashlib.sha256(repr(rows).encode()).hexdigest()[:6]}.xlsx"
    book.save(name)
    return name
