"""Reads dates. Whether the day or the month comes first shows only in many of them together."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Iterable
from functools import lru_cache

_WEEKDAY = r"(?:[^\W\d]+\.?,? )?"
_YEAR_FIRST = re.compile(_WEEKDAY + r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?")
_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_EITHER = re.compile(r"(?<![\d:])(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?![\d:])")
_YEAR_LAST = re.compile(_WEEKDAY + _EITHER.pattern)
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,})"
_SPELT = [
    re.compile(rf"{_WEEKDAY}{one}[-/. ]*{other}[-/., ]+(?P<year>\d{{4}}|\d\d)")
    for one, other in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_MONTHS = (
    *("jan|ene", "f[eé][bv]", "m[aä]r|mrz", "a[pvb]r", "ma[yi]|mei", "jun|juin", "jul|juil"),
    *("aug|ao[uû]|ago", "se[pt]", "o[cku]t", "nov", "d[eéi][cz]"),
)


@lru_cache(maxsize=4096)
def day(text: str, day_first: bool | None = None) -> int | None:
    """The ordinal of a date in lower case, or None if the text is not known for one.

    Without `day_first`, that includes 13/3/2031. With it, a date that exists only in the other
    order is read in that.

    Raises:
        ValueError: if no calendar has the date.
    """
    if parts := _YEAR_FIRST.fullmatch(text) or _DIGITS.fullmatch(text):
        return _ordinal(*map(int, parts.groups()))
    if (parts := _YEAR_LAST.fullmatch(text)) and day_first is not None:
        one, other, year = map(int, parts.groups())
        with contextlib.suppress(ValueError):
            return _ordinal(year, other, one) if day_first else _ordinal(year, one, other)
        return _ordinal(year, one, other) if day_first else _ordinal(year, other, one)
    if parts := _SPELT[0].fullmatch(text) or _SPELT[1].fullmatch(text):
        for month, names in enumerate(_MONTHS, 1):
            if re.match(names, parts["month"]):
                return _ordinal(int(parts["year"]), month, int(parts["day"]))
    return None


def possible_orders(texts: Iterable[str]) -> tuple[bool, ...]:
    """The values of `day_first` that these texts allow; none if they hold no such date."""
    pairs = {(int(a), int(b)) for a, b, _ in set(_EITHER.findall("\n".join(texts)))}
    shown = {a > 12 for a, b in pairs if min(a, b) <= 12 < max(a, b) <= 31}
    return tuple(shown) if len(shown) == 1 else (True, False) if pairs else ()


def _ordinal(year: int, month: int, day: int) -> int:
    if year < 100:
        year += 2000 if year < 69 else 1900
    return dt.date(year, month, day).toordinal()
