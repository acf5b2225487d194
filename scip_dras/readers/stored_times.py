"""The two ways in which workbooks store times: as formatted numbers of days, and in ISO 8601."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from typing import Any, Literal, TypeAlias

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from scip_dras.readers.cells import Unknown

CellKind: TypeAlias = Literal["number", "moment", "span"]

_BUILT_IN: dict[int, CellKind] = {
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47), "moment"),
    **dict.fromkeys((*range(50, 59), *range(71, 82)), "moment"),
    **dict.fromkeys((46, 79), "span"),
}
_DECORATION = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]')
_SPAN = re.compile(
    r"(-?)P(?=.*\d)(?:0+Y)?(?:0+M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?"
)


def format_kind(key: int, code: str | None) -> CellKind:
    """What a number format shows, by its code, or else by its key among the built-in ones."""
    if not code:
        return _BUILT_IN.get(key, "number")
    for section in _DECORATION.sub("", code.lower()).split(";"):
        if "[" in section:  # Only [h], [mm] and the like are left.
            return "span"
        if re.search("[0#?]|general", re.sub("s[.,]0+", "s", section)):
            break
        if re.search("[ymdhs]", section):
            return "moment"
    return "number"


def from_serial(value: float, kind: CellKind, since_1904: bool) -> Any:
    """The number, date, time of day or span of time that a stored number stands for."""
    if kind == "number":
        return value
    try:
        return from_excel(value, MAC_EPOCH if since_1904 else WINDOWS_EPOCH, kind == "span")
    except (OverflowError, ValueError):
        return Unknown("#VALUE!")


def from_iso(stored: str) -> Any:
    """A date, time of day or span of time. An odd one stays text, and matters only if used."""
    with contextlib.suppress(OverflowError, ValueError):
        if re.fullmatch(r"\d{4}-\d\d-\d\d(T.*)?", stored):
            return dt.datetime.fromisoformat(stored)
        if re.match(r"\d\d:", stored):
            return dt.time.fromisoformat(stored)
        if parts := _SPAN.fullmatch(stored):
            days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
            span = dt.timedelta(days, hours=hours, minutes=minutes, seconds=round(seconds, 3))
            if parts[1] or span.days:
                return -span if parts[1] else span
            return (dt.datetime.min + span).time()
    return stored
