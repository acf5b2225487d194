"""Lets a message name a setting, which each front end then calls by its own name for it.

A message holds a mark made by `setting`. In Python the mark reads as an argument, on the command
line as a flag, and on the page as the label of a control.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any, TypeAlias

Voice: TypeAlias = Callable[[str, Any], str]
"""Words a setting, given its name and the value that is meant, or None."""

# Text from users cannot hold these characters, since it is tidied or quoted first.
_MARK = re.compile("\x02(.*?)\x03")
_ARGUMENTS = {
    "start_column": "start",
    "end_column": "end",
    "status": "statuses",
    "show_rates_sheet": "sheet",
    "break_": "breaks",
    "cvar": "risk",
}
"""The Python arguments whose names differ from those of their fields in a request."""

_OF_A_CLINIC = "servers", "late_start", "walk_ins", "walk_ins_until", "speed_up"
_PHRASE = ""
"""Stands in a mark where a setting's name would, if the mark holds a `phrase`."""


def setting(name: str, value: object = None) -> str:
    """The mark of a setting. `name` is that of its field in a request."""
    return f"\x02{json.dumps([name, value])}\x03"


def phrase(in_python: str, for_a_clinic: str, *minutes: float) -> str:
    """The mark of words that differ by reader. `on_the_clock` puts `minutes` into each `{}`."""
    return setting(_PHRASE, [in_python, for_a_clinic, list(map(float, minutes))])


def on_the_clock(text: object, clock: Callable[[float], str]) -> Worded:
    """A text with its phrases in a clinic's words and clock times. It keeps its other marks."""

    def spoken(mark: re.Match[str]) -> str:
        name, value = json.loads(mark[1])
        return value[1].format(*map(clock, value[2])) if name == _PHRASE else mark[0]

    return Worded(_MARK.sub(spoken, marked(text)))


class Worded(str):
    """Text that reads as Python would put it, and keeps its marks for the other front ends."""

    marked: str

    def __new__(cls, text: object) -> Worded:
        worded = super().__new__(cls, reworded(text, as_argument))
        worded.marked = marked(text)
        return worded


def marked(text: object) -> str:
    """A text or an error's message with its marks, to be made part of a longer one."""
    message = text.args[0] if isinstance(text, Exception) and text.args else text
    return message.marked if isinstance(message, Worded) else str(message)


def reworded(text: object, voice: Voice) -> str:
    """A text with each mark put into a front end's words."""

    def worded(mark: re.Match[str]) -> str:
        name, value = json.loads(mark[1])
        return value[0] if name == _PHRASE else voice(name, value)

    return _MARK.sub(worded, marked(text))


def marks_in(text: object) -> list[tuple[str, Any]]:
    """Each setting that a text speaks of, with the value that is meant, or None."""
    marks = map(json.loads, _MARK.findall(marked(text)))
    return [(name, value) for name, value in marks if name != _PHRASE]


def settings_in(text: object) -> list[str]:
    """The names of the settings that a text speaks of."""
    return [name for name, _ in marks_in(text)]


def argument_of(name: str) -> str:
    """The Python argument for a request's field."""
    return _ARGUMENTS.get(name, name)


def as_argument(name: str, value: object) -> str:
    """Python's words for a setting."""
    if name in _OF_A_CLINIC and value is not None:
        return "clinic=clinic_of(log)" if value == "auto" else f"clinic=Clinic({name}={value!r})"
    return f"{argument_of(name)}={'' if value is None else repr(value)}"


def as_typed(value: object) -> str:
    """A value as one types it after a flag, or into a field."""
    if isinstance(value, dict):
        return " ".join(f"{key}={item}" for key, item in value.items())
    return str(value)


def in_words(name: str, value: object) -> str:
    """A setting in plain words, for files, which are the same whichever front end wrote them."""
    words = name.replace("_", " ").strip()
    return f"“{words}”" if value is None or value is True else f"“{words}: {as_typed(value)}”"
