"""The kinds of value that options take, and how each is read from text."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import check_slot_count, whole
from scip_dras.model.rooms import MAX_ROOMS
from scip_dras.readers import cells
from scip_dras.requests.options import Kind

# No leading zeros, so that "1,000" is not taken for two values.
_REPEATED = re.compile(r"\s*((?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)\s*(?:\*\s*([1-9]\d{0,8})\s*)?")

_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
_THOUSANDS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def one_of(words: Iterable[str]) -> Kind:
    """The kind whose values are these words."""
    choices = tuple(words)
    return Kind(f"[{'|'.join(choices)}]", str, " or ".join(choices), choices)


def or_auto(kind: Kind) -> Kind:
    """The same kind, which also takes the word "auto"."""

    def read(text: str) -> object:
        return "auto" if text.strip().lower() == "auto" else kind.read(text)

    return Kind(f"{kind.metavar}|auto", read, f"{kind.example}, or auto")


def pair(metavar: str, example: str, split: Callable[[str, str], tuple[str, str, str]]) -> Kind:
    """The kind NAME=VALUE. `split` says at which "=" to part them: the first or the last."""

    def read(text: str) -> tuple[str, str]:
        if "=" not in text:
            raise ValueError(text)
        return split(text, "=")[::2]

    return Kind(metavar, read, example)


def per_room(metavar: str, example: str) -> Kind:
    """The kind that lists a number for each room, where 1200*3 stands for three of 1200."""

    def read(text: str) -> list[float]:
        values: list[float] = []
        for item in text.split(","):
            parts = _REPEATED.fullmatch(item)
            if not parts:
                raise ValueError(text)
            count = int(parts[2] or 1)
            if len(values) + count > MAX_ROOMS:
                raise ValueError(text)
            values += [float(parts[1])] * count
        return values

    return Kind(metavar, read, f"{example}, for at most {MAX_ROOMS} rooms")


def _number(text: str) -> float:
    """A number with a decimal point or comma. "1,000" could be either, and is refused."""
    figure = text.strip()
    if _DECIMAL_COMMA.fullmatch(figure) and not _THOUSANDS_COMMA.fullmatch(figure):
        figure = figure.replace(",", ".")
    return float(figure)


def _share(text: str) -> float:
    """A number from 0 to 1, or a percentage. A bare 85 is refused, since a bare 1 means all."""
    share = cells.probability(text, "," if "," in text else ".")
    if not 0 <= share <= 1:
        raise ValueError(text)
    return share


def _time_of_day(text: str) -> float:
    """In minutes after midnight."""
    if not 0 <= (seconds := cells.moment(text)) < cells.DAY:
        raise ValueError(text)
    return seconds / 60


def _break(text: str) -> tuple[float, float]:
    """A break's time of day and its length, both in minutes, from "12:00+30"."""
    time, _, length = text.rpartition("+")
    if not 0 < _number(length) < math.inf:
        raise ValueError(text)
    return _time_of_day(time), _number(length)


def _slots(text: str) -> int | list[str]:
    """A count of slots, or each slot's visit type from a list such as "new,review*3"."""
    if re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", text):
        return whole(setting("slots"), float(text), least=1)
    slots: list[str] = []
    for item in next(csv.reader([cells.text(text)], skipinitialspace=True)):
        repeated = re.fullmatch(r"(.+)\*\s*(\d{1,9})\s*", item)
        name, count = (repeated[1], int(repeated[2])) if repeated else (item, 1)
        check_slot_count(setting("slots"), len(slots) + count)
        slots += [cells.text(name)] * count
    check_slot_count(setting("slots"), len(slots))
    return slots


TEXT, COLUMN, FILE = Kind("TEXT"), Kind("COLUMN"), Kind("PATH", Path, "a file")
MINUTES, SECONDS = Kind("MINUTES", _number, "minutes"), Kind("SECONDS", _number, "seconds")
COST, NUMBER = Kind("COST", _number, "a number"), Kind("NUMBER", _number, "a number")
COUNT = Kind("COUNT", int, "a whole number")
SHARE = Kind("SHARE", _share, "a share such as 0.9 or 90%")
CLOCK = Kind("HH:MM", _time_of_day, "a time of day such as 08:30")
SLOTS = Kind("SLOTS", _slots, "a count, or visit types such as new,review*3")
BREAK = Kind("HH:MM+MINUTES", _break, "a time of day and a length, such as 12:00+30")
