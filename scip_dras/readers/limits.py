"""How large a row may be, in a file of any format."""

from __future__ import annotations

from scip_dras.inputs.errors import InputError

MAX_COLUMNS = 1000
MAX_ROW_BYTES = 10_000_000
SHEET_COLUMNS = 16_384
"""The width of a spreadsheet. Up to here, a workbook's further columns are passed over."""


def oversized(location: str) -> InputError:
    return InputError(
        f"{location} is too large: there are more than {MAX_COLUMNS} columns, or more than "
        f"{MAX_ROW_BYTES // 10**6} MB; trim it, or check the file"
    )
