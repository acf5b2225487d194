"""Reads single cells: text, numbers, durations and times of day."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.readers import dates

DAY = 86_400.0
FINE_UNITS = {"nanoseconds": 1e-9, "microseconds": 1e-6}
"""The units that only a header or a cell can name."""

_USUAL = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": DAY}
SECONDS = _USUAL | FINE_UNITS
"""The units of time."""

CLOCK_UNITS = ("hh:mm", "mm:ss")
"""The two things that a duration such as 0:15 can mean."""

UNITS = (*_USUAL, *CLOCK_UNITS)
_UNIT_WORDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisec"), "milliseconds"),
    **dict.fromkeys(("millisecond", "milliseconds"), "milliseconds"),
    **dict.fromkeys(("μs", "usec", "micros", "microsecond", "microseconds"), "microseconds"),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), "nanoseconds"),
    **dict.fromkeys(("hhmm", "hmm", "hhmmss", "hmmss", "hmin", "hhmin"), "hh:mm"),
    **dict.fromkeys(("hrmin", "hrsmins", "hoursminutes"), "hh:mm"),
    **dict.fromkeys(("mmss", "mmss0", "mss", "minsec", "minssecs", "minutesseconds"), "mm:ss"),
    "days": "days",
}
_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "?", "."}
_CONTROL = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]"
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_SPELT = re.compile(
    r"(?:pt)?(?:(\d+) ?h[a-z]* ?)?(?:(\d+) ?(?:m|mins?|minutes?|$) ?)?(?:(\d+) ?s[a-z]*)?"
)
_PART = re.compile(r"(\d+(?:\.\d+)?) ?([^\W\d]+)\.?(?:[,:&+ ]|\b(?:and|und|et|y)\b)*")
_PART_UNITS = _UNIT_WORDS | {"d": "days", "day": "days", "m": "minutes"}
_PART_UNITS |= dict.fromkeys(
    ("std", "stunde", "stunden", "heure", "heures", "hora", "horas"), "hours"
)
_PART_UNITS |= dict.fromkeys(("minuten", "minuto", "minutos", "mn"), "minutes")
_ERROR = re.compile(
    r"#[¡¿]?(DIV/0|[A-ZÀ-ÞА-Я][A-ZÀ-ÞА-Я_.]+(/0)?)[!?]|#(NV|N/[BD]|GETTING_DATA|#{2,})|Err:\d{3}"
)
_CLOCKED = dt.datetime, dt.time
_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?)?")
_ZONED = re.compile(
    r"(.*:\d\d(?:[.,]\d+)?(?: ?[ap]\.?m\.?)?) ?"
    r"(?:z|utc|gmt|(?:utc|gmt|(?=.\d\d))([+-])(0?\d|1[0-4])(?::?(00|30|45))?)"
    r"(?: ?[(\[].*| [a-z]{3,5})?"
)
_TENTHS = re.compile(r"(\d+):([0-5]\d[.,]\d+)")


class CellError(ValueError):
    """Why a cell cannot be read. A log skips such a row; other tables refuse it."""


@dataclass(frozen=True)
class Unknown:
    """A cell that is not blank and has no value: an `error`, or else a bare formula."""

    error: str = ""

    def __str__(self) -> str:
        return self.error or "=formula"

    @property
    def fault(self) -> str:
        if self.error:
            return f"holds the formula error {self.error}"
        return "is a formula without a stored value"

    @property
    def remedy(self) -> str:
        if self.error:
            return "correct the formula, or type a value"
        return "open and save the workbook in a spreadsheet program, or paste values"

    def complaint(self, address: str) -> str:
        return f"cell {address} {self.fault}; {self.remedy}"


UNEVALUATED = Unknown()


def with_errors(cell: Any) -> Any:
    """The cell, or an `Unknown` if it is a spreadsheet's error saved as text, such as #DIV/0!."""
    if isinstance(cell, str) and ("#" in cell or "Err" in cell) and _ERROR.fullmatch(cell.strip()):
        return Unknown(cell.strip())
    return cell


def address(row: int, position: int) -> str:
    """A cell's name, such as B3, from the row's number and the column's position from 0."""
    letters = ""
    while position >= 0:
        letters, position = chr(ord("A") + position % 26) + letters, position // 26 - 1
    return f"{letters}{row}"


def text(cell: Any) -> str:
    """A cell as tidy text."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date().isoformat()
    return " ".join(unicodedata.normalize("NFC", _CONTROL.sub("", str(cell))).split())


def folded(cell: Any) -> str:
    """A cell as text that ignores case, width and a closing full stop."""
    return unicodedata.normalize("NFKC", text(cell)).casefold().rstrip(".")


def word(cell: Any) -> str:
    """A cell's letters and digits only, for matching headers and keywords."""
    is_short_text = isinstance(cell, str) and len(cell) < 100
    return _remembered_word(cell) if is_short_text else _word(cell)


def _word(cell: Any) -> str:
    return "".join(filter(str.isalnum, folded(cell)))


_remembered_word = lru_cache(maxsize=4096)(_word)
"""The search for a header asks for the same words thousands of times."""


def unit_named(name: str) -> str | None:
    """The unit that a word such as "min" stands for."""
    letters = word(re.sub(r"(?i)^\s*in ", "", name))
    if ":" in name and letters in ("hm", "ms"):
        return CLOCK_UNITS[letters == "ms"]
    return _UNIT_WORDS.get(letters)


def is_missing(cell: Any) -> bool:
    return not isinstance(cell, Unknown) and text(cell).casefold() in _MISSING


def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number, date or time rather than a word."""
    if isinstance(cell, str):
        return bool(re.fullmatch(r"[-+]?[.,]?\d[-+\d.,:/eE% ]*", folded(cell)))
    return cell is not None


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that these cells show beyond doubt, if they show one."""
    seen: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and ":" not in cell:
            figure = _figure(cell).rstrip("%")
            mark = "," if figure.rfind(",") > figure.rfind(".") else "."
            if _parse(figure, mark) is not None and not _GROUPED[mark].fullmatch(figure):
                seen.setdefault(mark, cell.strip())
    if len(seen) > 1:
        return "either"
    return next(iter(seen), None)


def number(cell: Any, decimal: str | None) -> float:
    """A finite number. `decimal` is the table's decimal mark, if that is known."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value: float | None = float(cell)
    elif decimal == "." and isinstance(cell, str) and _PLAIN.fullmatch(cell):
        value = float(cell)
    elif is_missing(cell):
        raise CellError("is missing")
    else:
        figure = _figure(text(cell))
        marks = decimal if decimal in (",", ".") else ",."
        readings = {_parse(figure, mark) for mark in marks} - {None}
        if len(readings) > 1:
            raise InputError(
                f"{text(cell)!r} could have a decimal mark or a thousands mark; "
                f"use {setting('decimal', 'point')} or {setting('decimal', 'comma')}"
            )
        value = readings.pop() if readings else None
    if value is None or not math.isfinite(value):
        raise CellError("is not a finite number")
    return value


def probability(cell: Any, decimal: str | None) -> float:
    """A number, or a percentage such as 80%."""
    if isinstance(cell, str) and (figure := _figure(cell)).endswith("%"):
        return number(figure[:-1], decimal) / 100
    return number(cell, decimal)


def duration(cell: Any, decimal: str | None, unit: str) -> float:
    """A length of time in minutes, from a number in `unit`, "15 min", "1h 30m" or h:mm:ss."""
    if isinstance(cell, dt.timedelta | dt.time):
        seconds = moment(cell)
        if unit == "mm:ss" and seconds >= 3 * 3600 and seconds % 60 == 0:
            raise InputError(
                f"the spreadsheet holds {cell} as hours and minutes, though the unit is mm:ss; "
                "divide the column by 60, or save the sheet as CSV"
            )
        return seconds / 60
    if isinstance(cell, str) and not _PLAIN.fullmatch(cell):
        content = folded(cell).removeprefix("0 days ")
        if re.match(r"[-−]\d+:", content):
            return -duration(content[1:], decimal, unit)
        if tenths := _TENTHS.fullmatch(content):
            minutes = int(tenths[1]) + float(tenths[2].replace(",", ".")) / 60
            return minutes * (60 if unit == "hh:mm" else 1)
        if (clock := _CLOCK.fullmatch(content)) and not clock[4]:
            if clock[3] is None and unit not in CLOCK_UNITS:
                raise InputError(
                    f"{content!r} could be hours:minutes or minutes:seconds; use "
                    f"{setting('unit', 'hh:mm')} or {setting('unit', 'mm:ss')}, or write it as "
                    "h:mm:ss"
                )
            return moment(content) / (3600 if clock[3] is None and unit == "mm:ss" else 60)
        if (tagged := re.fullmatch(r"([^a-z]*\d) ?([a-z]+)", content)) and unit_named(tagged[2]):
            cell, unit = tagged[1], _UNIT_WORDS[tagged[2]]
        elif (total := _sum_of_parts(content)) is not None:
            return total
        elif content.upper() != content and (spelt := _SPELT.fullmatch(content)):
            hours, whole, rest = (int(part or 0) for part in spelt.groups())
            return 60 * hours + whole + rest / 60
    value = number(cell, decimal)
    if unit in CLOCK_UNITS:
        return _without_colon(value, cell) / (60 if unit == "mm:ss" else 1)
    return value if unit == "minutes" else value * SECONDS[unit] / 60


def _sum_of_parts(content: str) -> float | None:
    """The minutes of a text such as "1 hour, 5 minutes", whose units must fall."""
    parts = _PART.findall(content) if len(content) < 100 else []
    sizes = [SECONDS.get(_PART_UNITS.get(name, ""), 0) for _, name in parts]
    if not parts or _PART.sub("", content) or not all(a > b for a, b in pairwise([*sizes, 0])):
        return None
    return sum(float(count) * size for (count, _), size in zip(parts, sizes, strict=True)) / 60


def _without_colon(value: float, cell: Any) -> float:
    """A duration written without its colon, in its smaller unit: 0130 is 90."""
    if not value.is_integer() or value % 100 >= 60 or value >= 10_000:
        raise InputError(
            f"{text(cell)!r} is not a duration such as 0:15, which its unit calls for; correct "
            f"the header or {setting('unit')}"
        )
    return 60 * (value // 100) + value % 100


def is_bare_number(cell: Any) -> bool:
    """Whether a cell is a number that does not show its unit."""
    if isinstance(cell, str):
        return ":" not in cell and is_figure(cell)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def moment(cell: Any, day_first: bool | None = None) -> float:
    """Seconds since midnight, plus those of the days before it if `dates.day` reads the date.

    This is the time on the local clock. Less its `utc_offset`, it is an instant.
    """
    if isinstance(cell := _typed(cell), _CLOCKED):
        of_day = 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
        return cell.toordinal() * DAY + of_day if isinstance(cell, dt.datetime) else of_day
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds()
    if is_missing(cell):
        raise CellError("is missing")
    content = re.sub(r"(?<=\d) ?h ?(?=\d\d$)", ":", _split_zone(folded(cell))[0])
    parts = re.fullmatch(r"(?:([^:]*\d[\d日])(?:,? |t| at | - ))?(.*)", content)
    clock = _CLOCK.fullmatch(parts[2]) if parts else None
    if not parts or not clock:
        if ":" in content and re.search(r" ([A-Z]{2,4}T|[A-Z]\w+/\w+)$", text(cell)):
            raise CellError("names a time zone without its offset, such as +01:00")
        if _TENTHS.fullmatch(content):
            raise CellError("shows minutes and seconds but no hour; save it as a date and time")
        raise CellError("is not a time such as 8:30")
    hours = int(clock[1]) if not clock[4] else int(clock[1]) % 12 + 12 * (clock[4] == "p")
    seconds = 3600.0 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    return seconds + DAY * (_day(parts[1] or "", day_first) or 0)


def day(cell: Any, day_first: bool | None = None) -> int:
    """The ordinal of a date, which may have a time."""
    if isinstance(cell, dt.date):
        return cell.toordinal()
    content = folded(cell)
    ordinal = int(moment(cell, day_first) // DAY) if ":" in content else _day(content, day_first)
    if ordinal is None or ordinal < 1000:
        raise CellError("is not a date such as 2031-03-22")
    return ordinal


def _day(content: str, day_first: bool | None) -> int | None:
    """The ordinal of a date's text, or None if it is not known for one."""
    try:
        return dates.day(content, day_first)
    except ValueError:
        raise CellError("is not a real date") from None


def utc_offset(cell: Any) -> float | None:
    """The seconds by which a time's clock is ahead of UTC, if it has a zone."""
    if isinstance(cell, str) and cell[-6:-5] == cell[-3:-2] == ":" and cell[-2:].isdecimal():
        return None  # It ends with its seconds.
    if isinstance(cell := _typed(cell), _CLOCKED):
        return None if (offset := cell.utcoffset()) is None else offset.total_seconds()
    return _split_zone(folded(cell))[1] if isinstance(cell, str) and ":" in cell else None


def _typed(cell: Any) -> Any:
    """A text in the usual ISO form as a datetime, which is quick. Any other cell stays as it is."""
    if isinstance(cell, str) and _ISO_MOMENT.fullmatch(cell):
        try:
            return dt.datetime.fromisoformat(cell)
        except ValueError:
            pass
    return cell


def _split_zone(content: str) -> tuple[str, float | None]:
    """A time's text without its zone, and the zone's offset in seconds."""
    if not (parts := _ZONED.fullmatch(content)):
        return content, None
    local, sign, hours, minutes = parts.groups("0")
    offset = 3600.0 * int(hours) + 60 * int(minutes)
    if sign == "-" and re.fullmatch(r"\d\d?:\d\d", local) and 0 < offset - moment(local) <= 7200:
        return content, None  # 10:00-10:30 is a slot.
    return local, -offset if sign == "-" else offset


def _figure(content: str) -> str:
    """A number's text in plain form: without width variants, or spaces and apostrophes in
    thousands.
    """
    content = unicodedata.normalize("NFKC", content).strip().replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(\D|$))| (?=%)", "", content)


def _parse(figure: str, mark: str) -> float | None:
    """The number that `figure` is if `mark` is the decimal mark, if it is one."""
    thousands = "." if mark == "," else ","
    whole, _, fraction = figure.partition(mark)
    if _GROUPED[thousands].fullmatch(whole):
        whole = whole.replace(thousands, "")
    if thousands in whole + fraction:
        return None
    plain = f"{whole}.{fraction}" if mark in figure else whole
    return float(plain) if _PLAIN.fullmatch(plain) else None
