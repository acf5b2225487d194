"""What the user says about how a log is to be read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scip_dras.inputs.values import as_list
from scip_dras.readers import cells
from scip_dras.readers.logs.statuses import checked_statuses
from scip_dras.readers.table import ReadOptions


@dataclass(frozen=True)
class Instructions:
    """What the user says about a log: the keyword arguments of `read_log`, in their order."""

    duration: str | None = None
    start: str | None = None
    end: str | None = None
    attended: str | None = None
    no_show: str | None = None
    session: str | Sequence[str] | None = None
    type: str | None = None
    booked: str | None = None
    where: Mapping[str, Any] | Sequence[str] | None = None
    statuses: Mapping[str, str] | None = None
    by_type: bool = True
    keep_outliers: bool = False
    unit: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    arrived: str | None = None

    def __post_init__(self) -> None:
        """Refuse bad values before any file is opened."""
        _ = self.options, checked_statuses(self.statuses)

    @property
    def options(self) -> ReadOptions:
        return ReadOptions.checked(self.sheet, self.encoding, self.decimal, self.unit)

    @property
    def sessions(self) -> list[str]:
        return as_headers(self.session)

    @property
    def named(self) -> dict[str, str]:
        """The headers that the user gave for the fields by which the table is found."""
        headers = {"duration": self.duration, "start": self.start, "end": self.end}
        headers |= {"attended": self.attended, "no_show": self.no_show}
        headers |= {"session": next(iter(self.sessions), None), "type": self.type}
        return {field: cells.text(name) for field, name in headers.items() if cells.text(name)}


def as_headers(names: str | Sequence[str] | None) -> list[str]:
    """One header or several, as a list."""
    listed = as_list(names)
    return list(filter(None, map(cells.text, [names] if listed is None else listed)))
