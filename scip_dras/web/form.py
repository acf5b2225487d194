"""The page's fields, as the browser sends them."""

from __future__ import annotations

from itertools import zip_longest
from urllib.parse import parse_qs

from scip_dras.inputs.errors import InputError
from scip_dras.readers import cells


class FieldError(InputError):
    """Bad input whose field is known. `row` counts the fields of that name, from 0."""

    def __init__(self, field: str, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.field, self.row = field, row


class Form:
    """Fields are named after their flags. One that is switched off is not sent, and reads as ""."""

    def __init__(self, encoded: str) -> None:
        self._fields = parse_qs(encoded, keep_blank_values=True)

    def __getitem__(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def all(self, name: str) -> list[str]:
        """The values of a repeated field, tidied as a table's cells are."""
        return list(map(cells.text, self._fields.get(name, ())))

    def rows(self, *names: str) -> list[tuple[str, ...]]:
        """Repeated fields side by side."""
        return list(zip_longest(*map(self.all, names), fillvalue=""))
