"""Finds the columns that say who came, and reads them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, counted, shown, some
from scip_dras.readers import cells
from scip_dras.readers.cells import Unknown
from scip_dras.readers.logs.row_filter import RowFilter
from scip_dras.readers.logs.statuses import (
    CANCELLED,
    CROSS,
    NO,
    NO_SHOW,
    SHOW,
    TICKS,
    YES,
    checked_statuses,
    key,
    meaning,
)
from scip_dras.readers.logs.times import read_days, settle_date_order
from scip_dras.readers.table import InputColumn, InputTable

FIELDS = {"attended": SHOW, "no_show": NO_SHOW}
"""The fields that are found by name, and what "yes" means in each."""

STRAY = 0.01
"""Unknown words in one row, or in this share of them, are slips. More would bend the show rates."""

_BLANK, _MISSING, _UNKNOWN = "blank", "missing", "unknown"
_STATUS = re.compile(
    r"(appointment|appt|apt|visit|booking|encounter|attendance|attend|show|slot)?"
    r"(status|statut|estado|attendance)(name|text|desc|description|code)?"
)
_STATUS_LIKE = re.compile(r"status|statut|estado|outcome|attendance|disposition")
_TO_COME = re.compile(
    "(un|not)?(scheduled|booked|confirmed)|pending|planned|upcoming|future|tentative|requested"
)
_UNRELATED = re.compile(r"marital|smok|insur|pay|bill|claim|invoice|employ|asa|sms|remind")


def names_status(label: str) -> bool:
    return bool(_STATUS.fullmatch(cells.word(label)))


def status_columns(
    labels: list[str], columns: list[list[Any]], taken: Collection[int]
) -> list[int]:
    """The other columns that may say who came, judged by their headers and first rows."""
    positions = []
    for at, label in enumerate(labels):
        if at in taken or _UNRELATED.search(cells.word(label)):
            continue
        top = {cell for cell in set(columns[at]) if not cells.is_missing(cell)}
        kinds = set(map(meaning, top))
        figures = any(cells.is_figure(cell) and not meaning(cell) for cell in top)
        asks = meaning(label) in (SHOW, NO_SHOW, CANCELLED) and not figures
        if asks or _STATUS_LIKE.search(cells.word(label)) or {SHOW, NO_SHOW} <= kinds:
            positions.append(at)
    return positions


def future_statuses(table: InputTable, statuses: Mapping[str, str] | None) -> list[str]:
    """The words such as "Scheduled" that the user gave no meaning, and only the future has.

    That is, no row with such a word is dated before the last visit that took place.
    """
    user_words, words = checked_statuses(statuses), []
    for field, column in table.columns.items():
        if field not in FIELDS and not field.startswith("status"):
            continue
        open_words = {key(cell): cell for cell in column.distinct if _TO_COME.fullmatch(key(cell))}
        came = _Statuses(field, column, user_words).rows(SHOW)
        if not open_words.keys() - user_words.keys() or not came.any():
            continue
        settle_date_order(table)
        dated = "date" if "date" in table.columns else "booked"
        table.columns[dated] = table.columns[dated].filled_down()
        days = read_days(table, dated)
        is_past = ~(days >= np.fmax.reduce(days[came]))
        ruled_out = {*user_words, *map(key, column.take(is_past).distinct)}
        words += [cells.text(cell) for name, cell in open_words.items() if name not in ruled_out]
    return words


@dataclass(frozen=True)
class Attendance:
    """Who came, the field that says so, and whether a blank there is a no-show."""

    came: Bools
    field: str
    blank_is_no_show: bool


def read_attendance(
    kept: RowFilter, named: Collection[str], user_words: Mapping[str, str]
) -> Attendance | None:
    """Read who came, and skip cancellations and unreadable rows; None if no column says.

    `user_words` are the statuses whose meaning the user gave.
    """
    table = kept.table
    fields = [name for name in table.columns if name in FIELDS or name.startswith("status")]
    columns = [
        _Statuses(name, table.columns[name], user_words)
        for name in fields
        if name in named or not table.is_blank(name)
    ]
    for name in fields:
        if name not in named and table.is_blank(name):
            kept.note(f"the column {table.columns[name].label!r} is not used, since it is blank")
    columns.sort(key=lambda c: (c.field not in named, c.field not in FIELDS, not c.has(NO_SHOW)))
    main = next((column for column in columns if column.tells_who_came()), None)
    for column in columns:
        if column is not main:
            _use_for_cancellations(kept, column, main)
    if main is None:
        return None

    kept.skip_unknown(main.field)
    if main.is_reversed:
        raise InputError(
            f"{table.source}: a yes under {main.label!r} means the opposite of "
            f"{setting(main.field)}; use "
            f"{setting(next(name for name in FIELDS if name != main.field), main.label)} instead"
        )
    label, blank = main.label, main.rows(_BLANK) & kept.rows
    if blank.any():
        main.settle_blanks()
        if main.blank in (SHOW, NO_SHOW) and "" not in user_words:
            verb = "came" if main.blank == SHOW else "did not come"
            opposite = setting("status", {"blank": NO_SHOW if main.blank == SHOW else SHOW})
            kept.note(
                f"a blank under {label!r} is taken to mean that the patient {verb} "
                f"({blank.sum()} rows); {opposite} changes that"
            )
    unknown = main.rows(_UNKNOWN) & kept.rows
    if unknown.any():
        words = f"{label!r} holds words whose meaning is not known: {main.unknown_words(unknown)}"
        if unknown.sum() > max(1, STRAY * kept.rows.sum()):
            raise InputError(f"{table.source}: {words}")
        kept.note(words)
    kept.skip("the visit was cancelled", main.rows(CANCELLED))
    kept.skip(f"{label!r} is missing", main.rows(_MISSING))
    kept.skip(f"{label!r} is neither yes nor no", unknown)
    ticked = (
        main.yes == SHOW
        and not main.has(NO_SHOW, blanks=False)
        and user_words.get("") in (None, NO_SHOW)
    )
    return Attendance(main.rows(SHOW), main.field, ticked)


def _use_for_cancellations(kept: RowFilter, column: _Statuses, main: _Statuses | None) -> None:
    """Skip the rows that a second column of statuses cancels, and say what became of it."""
    cancelled = column.rows(CANCELLED)
    if cancelled.any() and (column.yes == CANCELLED or column.is_about_bookings()):
        kept.skip(f"{column.label!r} says that the visit was cancelled", cancelled)
        use = "is used for cancellations only"
    elif column.yes == CANCELLED and not column.has(_UNKNOWN):
        return
    else:
        use = "is not used"
    if main:
        use += (
            f", since {main.label!r} says who came; {setting('attended')} or {setting('no_show')} "
            "changes that"
        )
    elif column.has(_UNKNOWN):
        use += f", since its words are not known: {column.unknown_words(column.rows(_UNKNOWN))}"
    else:
        use += f"; if it says who came, name it with {setting('attended')} or {setting('no_show')}"
    kept.note(f"the column {column.label!r} {use}")


class _Statuses:
    """What each cell of one column means.

    Attributes:
        yes: what "yes" or a tick means under this header, if it asks a question.
    """

    def __init__(self, field: str, column: InputColumn, user_words: Mapping[str, str]) -> None:
        self.field, self.label, self._column = field, column.label, column
        asked = meaning(column.label)
        self.yes = FIELDS.get(field, asked if asked in (SHOW, NO_SHOW, CANCELLED) else None)
        self.blank = user_words.get("", _BLANK)
        self._mapped = any(key(cell) in user_words for cell in column.distinct if key(cell))
        words = [None if isinstance(cell, Unknown) else meaning(cell) for cell in column.distinct]
        opposite = {asked, self.yes} == {SHOW, NO_SHOW}
        self.is_reversed = opposite and not {YES, NO, CROSS}.isdisjoint(words)
        # A cross is a tick if it is the only mark, and the opposite beside a real tick.
        beside_ticks = any(key(cell) in TICKS for cell in column.distinct)
        cross = NO if beside_ticks else None if YES in words else YES
        self._kinds = np.array(
            [
                self._kind(cell, cross if word == CROSS else word, user_words)
                for cell, word in zip(column.distinct, words, strict=True)
            ]
        )

    def _kind(self, cell: Any, word: str | None, user_words: Mapping[str, str]) -> str:
        if not cells.text(cell).strip("-–—"):
            return _BLANK
        if key(cell) in user_words:
            return user_words[key(cell)]
        if isinstance(cell, Unknown) or cells.is_missing(cell):
            return _MISSING
        if word == YES:
            return self.yes or _UNKNOWN
        if word == NO:
            return {SHOW: NO_SHOW, NO_SHOW: SHOW, CANCELLED: _MISSING}.get(self.yes or "", _UNKNOWN)
        return word or _UNKNOWN

    def has(self, kind: str, blanks: bool = True) -> bool:
        """Whether some cell means this."""
        return kind in self._kinds or (blanks and self.blank == kind and _BLANK in self._kinds)

    def rows(self, kind: str) -> Bools:
        """The rows whose cell means this."""
        is_of_kind = (self._kinds == kind) | ((self._kinds == _BLANK) & (self.blank == kind))
        return is_of_kind[self._column.codes]

    def is_about_bookings(self) -> bool:
        """Whether the header or the words leave no doubt that this is the appointment's status."""
        if self.field in FIELDS or self._mapped or (self.has(SHOW) and self.has(NO_SHOW)):
            return True
        return names_status(self.label) or not self.has(_UNKNOWN)

    def tells_who_came(self) -> bool:
        if self.field in FIELDS:
            return True
        if self.yes == CANCELLED or not self.is_about_bookings():
            return False
        return self.has(SHOW) or self.has(NO_SHOW) or (self.has(CANCELLED) and self.has(_UNKNOWN))

    def settle_blanks(self) -> None:
        """Decide what a blank means. Where only one answer is ever written, it is the other."""
        if self.blank != _BLANK:
            return
        came, missed = self.has(SHOW), self.has(NO_SHOW)
        if came and not missed:
            self.blank = {SHOW: NO_SHOW, None: _UNKNOWN}.get(self.yes, _MISSING)
        elif not came and (missed or self.yes == NO_SHOW):
            self.blank = SHOW
        else:
            self.blank = _MISSING

    def unknown_words(self, rows: Bools) -> str:
        """The words in these rows with their counts, and the remedy."""
        counts: Counter[str] = Counter()
        spelling: dict[str, str] = {}
        for code, count in zip(
            *np.unique(self._column.codes[rows], return_counts=True), strict=True
        ):
            cell = self._column.distinct[code]
            counts[spelling.setdefault(key(cell), cells.text(cell) or "blank")] += int(count)
        listed = some([f"{shown(word)} ({counted(n, 'row')})" for word, n in counts.most_common()])
        ask = (
            f"{listed}. Say whether each means show, no-show or cancelled (which leaves its rows "
            "out)"
        )
        if word := next((word for word in counts if _TO_COME.fullmatch(key(word))), None):
            example = setting("status", {word: CANCELLED})
            return f"{ask}. Leave out bookings that are still to come with {example}"
        word = counts.most_common(1)[0][0]
        examples = [setting("status", {word: kind}) for kind in (SHOW, NO_SHOW, CANCELLED)]
        return "{}, as in {}, {} or {}".format(ask, *examples)
