"""Words messages with the labels of the page's controls, and points to those controls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from scip_dras.inputs.errors import InputError, fields_of
from scip_dras.inputs.naming import as_typed, marks_in, reworded
from scip_dras.readers import cells
from scip_dras.readers.logs.where import conditions
from scip_dras.requests.options import as_flag, options_of
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.review import ReviewRequest
from scip_dras.requests.solve import SolveRequest
from scip_dras.web.form import control_of

LABELS = {
    option.name: option.label
    for request in (ReviewRequest, SolveRequest, PlanRequest)
    for option in options_of(request)
}
SESSION_LABELS = (
    LABELS["session"],
    "Room or clinician",
    *(f"{nth} column of sessions" for nth in ("Third", "Fourth", "Fifth")),
)
"""The page has a list for each column of sessions, where the command line repeats a flag."""

MEANINGS = {
    "show": "The patient came",
    "no-show": "The patient did not come",
    "cancelled": "Cancelled: leave it out",
}
"""The choices in the list beside a status word."""

COMPARISONS = {
    "=": "is",
    "!=": "is not",
    ">=": "is at least",
    ">": "is above",
    "<=": "is at most",
    "<": "is below",
}
"""The choices in the list between a condition's column and its value."""


def worded(message: object, sessions: Sequence[str] = ()) -> str:
    """A message in the page's words. `sessions` are the columns of sessions that are in use.

    Those keep their lists, and any further column that the message advises takes the next
    list, so that following the advice undoes nothing.
    """
    advised = [column for name, column in marks_in(message) if name == "session" and column]
    in_order = dict.fromkeys(filter(None, [*sessions, *advised]))
    lists = dict(zip(in_order, SESSION_LABELS, strict=False))

    def as_control(name: str, value: Any) -> str:
        label = lists.get(value, LABELS[name]) if name == "session" else LABELS.get(name)
        if not label:
            return f"the command line's {as_flag(name, value)}"
        if value is None or value is True:
            return f"“{label}”"
        if name == "status":
            return f"{_as_status_lists(value)} under “{label}”"
        if name == "where":
            return f"“{label}: {_as_conditions(value)}”"
        return f"“{label}: {as_typed(value)}”"

    return cells.text(reworded(message, as_control))


def _as_status_lists(meanings: dict[str, str]) -> str:
    """What to choose beside each word, or only where to choose, if the meaning is left open."""
    choices = {meaning: f"“{text}”" for meaning, text in MEANINGS.items()}
    return " and ".join(
        f"{choices.get(meaning, 'the list')} beside “{word}”" for word, meaning in meanings.items()
    )


def _as_conditions(where: object) -> str:
    """Conditions on rows, as their controls would read."""
    return " and ".join(
        f"{column} {COMPARISONS[sign]} {cells.text(value) or 'blank'}"
        for column, sign, value in conditions(where, [])
    )


def complaint(error: Exception) -> dict[str, Any]:
    """An error for the page: its message, and the controls that it may be about, likeliest first.

    Of a repeated control, it is about the one in `row`, or the one beside the status `word`.
    """
    if not isinstance(error, InputError):
        return {"error": str(error), "fields": []}
    fields = list(map(control_of, fields_of(error)))
    words = (word for name, value in marks_in(error) if name == "status" for word in value or ())
    return {"error": worded(error), "fields": fields, "row": error.row, "word": next(words, None)}
