"""A report's parts as data for the page's script, which shows whole reports as HTML."""

from __future__ import annotations

from typing import Any

from scip_dras.reports.sections import Table


def as_grid(table: Table) -> dict[str, Any]:
    """A table's texts, as `showTable` in the page's script takes them."""
    return {"header": table.header, "rows": table.rows}
