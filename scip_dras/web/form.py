"""The page's fields, as the browser sends them."""

from __future__ import annotations

from itertools import zip_longest
from urllib.parse import parse_qs

from scip_dras.readers import cells
from scip_dras.requests.options import SWITCH, options_of


class Form:
    """The texts of a submitted form, by the names of its controls, which are those of the flags.

    A control that is switched off is not sent, and reads as "".
    """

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

    def texts(self, request: type) -> dict[str, list[str]]:
        """What was typed into the controls that a class of request has."""
        texts = {}
        for option in options_of(request):
            if option.label:
                values = self.all(control_of(option.name))
                filled_in = list(filter(None, values))
                texts[option.name] = values[:1] if option.kind is SWITCH else filled_in
        return texts


def control_of(name: str) -> str:
    """The name of the control for a request's field."""
    return name.replace("_", "-").strip("-")
