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


def one_of(words: Iterable[str]) -> Kind:
    choices = tuple(words)
    return Kind(f"[{'|'.join(choices)}]", str, " or ".join(choices), choices)


def or_auto(kind: Kind) -> Kind:
    def read(text: str) -> object:
        return "auto" if text.strip().lower() == "auto" else kind.read(text)

    return Kind(f"{kind.metavar}|auto", read, f"{kind.example}, or auto")


def pair(metavar: str, example: str, split: Callable[[str, str], tuple[str, str, str]]) -> Kind:
    def read(text: str) -> tuple[str, str]:
        if "=" not in text:
            raise ValueError(text)
        return split(text, "=")[::2]

    return Kind(metavar, read, example)


def per_room(metavar: str, example: str) -> Kind:
    def read(text: str) -> list[float]:
        values: list[float] = []
        for item in text.split(","):
            parts = _REPEATED.fullmatch(item)
            if not parts or len(values) + (count := int(parts[2] or 1)) > MAX_ROOMS:
                raise ValueError(text)
            values += [float(parts[1])] * count
        return values

    return Kind(metavar, read, f"{example}, for at most {MAX_ROOMS} rooms")


def _time_of_day(text: str) -> float:
    if not 0 <= (seconds := cells.moment(text)) < cells.DAY:
        raise ValueError(text)
    return seconds / 60


def _break(text: str) -> tuple[float, float]:
    time, _, length = text.rpartition("+")
    if not 0 < float(length) < math.inf:
        raise ValueError(text)
    return _time_of_day(time), float(length)


def _slots(text: str) -> int | list[str]:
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
MINUTES, SECONDS = Kind("MINUTES", float, "minutes"), Kind("SECONDS", float, "seconds")
COST, NUMBER = Kind("COST", float, "a number"), Kind("NUMBER", float, "a number")
COUNT = Kind("COUNT", int, "a whole number")
SHARE = Kind("SHARE", lambda text: cells.probability(text, "."), "a share such as 0.8 or 80%")
CLOCK = Kind("HH:MM", _time_of_day, "a time of day such as 08:30")
SLOTS = Kind("SLOTS", _slots, "a count, or visit types such as new,review*3")
BREAK = Kind("HH:MM+MINUTES", _break, "a time of day and a length, such as 12:00+30")
