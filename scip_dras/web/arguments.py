"""From the form to a command. The page runs these very words, and offers them to copy."""

from __future__ import annotations

import csv
import io
import re
import shlex
from collections.abc import Iterable, Sequence
from itertools import groupby

from scip_dras.web.form import FieldError, Form
from scip_dras.web.sequence import sequence

_TABLE = ("sheet", "encoding", "decimal", "unit")
_COLUMNS = ("duration", "start-column", "end-column", "attended", "no-show", "type", "booked")
_SESSION = ("start", "horizon", "step", "wait", "idle", "overtime", "time-limit")


def reading_arguments(form: Form, file: str) -> list[str]:
    """The part of a `plan` command that says how its log is read."""
    words = ["plan", _path(file), *_flags(form, (*_TABLE, *_COLUMNS, "session", "show"))]
    for row, (column, value) in enumerate(form.rows("where", "where-value")):
        if value and not column:
            raise FieldError("where", f"choose the column that holds {value!r}", row)
        if column and value:
            # The flag splits at its first "=", and headers match whatever their punctuation.
            words += ["--where", f"{column.replace('=', ' ')}={value}"]
    for word, meaning in form.rows("status-word", "status"):
        if word and meaning:
            words += ["--status", f"{word}={meaning}"]
    return words + _switches(form, "keep-outliers")


def arguments(form: Form, file: str, rewritten: bool = False) -> list[str]:
    """The whole command. A table that the page has `rewritten` has one sheet, in Unicode."""
    if form["kind"] == "log":
        _check_filters(form)
        words = [*reading_arguments(form, file), "--slots", _slots(form)]
        words += _flags(form, ("turnover", "overrun"))
    else:
        words = ["solve", _path(file), *_flags(form, (*_TABLE[2 * rewritten :], "show"))]
        words += _flags(form, ["gap"]) + _switches(form, "mean-given-show")
    if "overrun" in form and not form["overrun"]:
        raise FieldError("overrun", "give a share such as 0.2 or 20%")
    if not form["start"]:
        raise FieldError("start", "give a time of day such as 08:30")
    return words + _flags(form, _SESSION) + ["--order", "free"] * (form["order"] == "free")


def shell_command(words: Sequence[str], file: str) -> str:
    """The command as a POSIX shell takes it, with outputs that leave `file` alone."""
    timetable = "new-timetable.csv" if file.casefold() == "timetable.csv" else "timetable.csv"
    words = ["scip-dras", *words, "--output", timetable, "--output", "report.html"]
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    quoted = shlex.quote(word)
    return f"'{word}'" if quoted.startswith("=") else quoted  # zsh would expand it.


def _path(file: str) -> str:
    return f"./{file}" if file.startswith("-") else file


def _flags(form: Form, names: Iterable[str]) -> list[str]:
    return [word for name in names for x in form.all(name) if x for word in (f"--{name}", x)]


def _switches(form: Form, name: str) -> list[str]:
    return [f"--{name}"] * (name in form)


def _check_filters(form: Form) -> None:
    """Half a filter does not hinder reading, but must not pass for a whole one in a plan."""
    for row, (column, value) in enumerate(form.rows("where", "where-value")):
        if column and not value:
            raise FieldError("where", f"say which rows of {column!r} to keep", row)


def _slots(form: Form) -> str:
    if form["order"] == "own":
        return form["slots"]
    types, order = form.all("count-type"), sequence(form, "count")
    if not types:
        return str(len(order))
    items = []
    for row, run in groupby(order):
        name, count = types[row], len(list(run))
        # A bare name that ends in a figure could pass for a count of slots, or for a repeat.
        items.append(name if count == 1 and not re.search(r"\d\.?$", name) else f"{name}*{count}")
    csv.writer(line := io.StringIO(), lineterminator="").writerow(items)
    return line.getvalue()
