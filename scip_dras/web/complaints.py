"""Finds the field that a message of the command line belongs beside."""

from __future__ import annotations

import re
from typing import Any

import click

from scip_dras.web.form import FieldError

_QUOTED = re.compile(r"(?<!\w)'[^']*'|\"[^\"]*\"")
_SUBJECTS = {
    r"(horizon|step|wait|idle|overtime|show|turnover|time_limit|slots|order|gap)\b": r"\1",
    r"unknown encoding": "encoding",
    r"both a duration and": "duration",
    r"both an? attended and": "attended",
    r".* has no sheet": "sheet",
    r".*\bcosts?\b.* (0|zero)\b": "wait",
}


def complaint(error: Exception) -> dict[str, Any]:
    """The message, and the fields that it may be about, likeliest first."""
    if isinstance(error, FieldError):
        return {"error": str(error), "fields": [error.field], "row": error.row}
    message = error.format_message() if isinstance(error, click.ClickException) else str(error)
    if isinstance(error, click.BadParameter) and error.param:
        return {"error": message, "fields": [error.param.opts[0].lstrip("-")]}
    words = _QUOTED.sub("", message)  # A name from the input is no flag.
    fields = [
        found.expand(field).replace("_", "-")
        for pattern, field in _SUBJECTS.items()
        if (found := re.match(pattern, words))
    ]
    flags = re.findall(r"(?<!\S)--([a-z][a-z-]*)", words)
    if words.startswith("the log does not say in what unit"):
        flags.insert(0, "unit")
    return {"error": message, "fields": fields + flags}
