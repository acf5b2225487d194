"""Keeps the rows of a log that meet some conditions."""

from __future__ import annotations

import contextlib
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Bools, as_list, native, refusal, shown, suggestion
from scip_dras.readers import cells, dates
from scip_dras.readers.cells import DAY, CellError
from scip_dras.readers.header import split_unit
from scip_dras.readers.logs.row_filter import RowFilter, by_row
from scip_dras.readers.logs.times import UNDATED, spelt_out
from scip_dras.readers.table import InputColumn, InputTable

_RANGES = {
    ">=": (operator.ge, "at least"),
    ">": (operator.gt, "above"),
    "<=": (operator.le, "at most"),
    "<": (operator.lt, "below"),
}
_SIGN = re.compile("(?=([<>!]?=|[<>]))")
_WHERE = setting("where")
WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"


class Condition(NamedTuple):
    column: str
    sign: str
    value: Any

    def __str__(self) -> str:
        return f"{self.column}{self.sign}{cells.text(self.value)}"


def conditions(where: object, labels: list[str]) -> list[Condition]:
    """The conditions in texts such as "Age>=65", or in a dictionary such as {"Age>=": 65}."""
    if isinstance(where, Mapping):
        listed = []
        for key, values in where.items():
            if not (ending := re.search("(!=|[<>]=?)$", text := cells.text(key))) or text in labels:
                column, sign = text, "="
            else:
                column, sign = text[: ending.start()], ending[0]
            items = list(values) if isinstance(values, set | frozenset) else as_list(values)
            if items == []:
                raise InputError(f"{_WHERE} gives no value for {text!r}; give one or more")
            listed += [Condition(column, sign, native(item)) for item in items or [values]]
        return listed
    texts = [where] if isinstance(where, str) else [] if where is None else as_list(where)
    if texts is None or not all(isinstance(text, str) and _SIGN.search(text) for text in texts):
        raise refusal(
            "where",
            f"is {shown(where)}; give a dictionary such as {{'Doctor': 'B', 'Age>=': 65}}, or "
            "texts such as 'Age>=65'",
        )
    return [_split(text, labels) for text in texts]


def _split(text: str, labels: list[str]) -> Condition:
    """A text as a condition. It splits at the first sign, unless a header holds that sign."""
    exact = set(map(cells.folded, labels))
    loose = {*map(cells.word, labels), *(split_unit(label)[0] for label in labels)}

    def fit(split: Condition) -> tuple[int, bool]:
        word, is_exact = cells.word(split.column), cells.folded(split.column) in exact
        return len(word) * (is_exact or (word in loose and "=" not in split.column)), is_exact

    splits = (
        Condition(text[: sign.start()].strip(), sign[1], text[sign.end(1) :])
        for sign in _SIGN.finditer(text)
    )
    return max(splits, key=fit)


def asks_for_blanks(table: InputTable, wanted: list[Condition], field: str) -> bool:
    """Whether a condition such as "Room!=" is about the blank cells of a field's column."""
    positions = table.header.columns
    return any(
        positions[f"where {k}"] == positions[field] and not cells.text(condition.value)
        for k, condition in enumerate(wanted)
    )


def keep_matching(kept: RowFilter, wanted: list[Condition]) -> None:
    """Leave the rows that meet every condition. A column's values after "=" are alternatives."""
    table = kept.table
    groups: dict[tuple[int, int], tuple[str, str, list[Any]]] = {}
    for k, (_, sign, value) in enumerate(wanted):
        key = table.header.columns[f"where {k}"], -1 if sign == "=" else k
        groups.setdefault(key, (f"where {k}", sign, []))[2].append(value)
    for field, sign, values in groups.values():
        kept.skip_unknown(field)
        table = kept.table
        if all(map(_is_a_time, values)):
            table = replace(table, columns=table.columns | {field: _as_times(table, field)})
        column = table.columns[field]
        options = " or ".join(shown(text) if text else "blank" for text in map(cells.text, values))
        if sign == "!=":
            kept.skip(f"{column.label!r} is {options}", _equal(table, field, values[0], False))
            continue
        if sign == "=":
            meets = np.any([_equal(table, field, value, True) for value in values], axis=0)
            known = np.ones_like(meets)
        else:
            compare, words = _RANGES[sign]
            if not (compared := _compared(table, field, values[0], compare)):
                example = next((c for c in column.distinct if not cells.is_missing(c)), "")
                raise InputError(
                    f"{_WHERE} cannot compare {options} with {column.label!r}, which holds values "
                    f"such as {shown(cells.text(example))}; a range needs numbers, dates such as "
                    "2031-03-22 or times such as 8:30 on both sides"
                )
            (meets, known), options = compared, f"{words} {options}"
        kept.skip(f"{column.label!r} is blank", column.where(lambda c: not cells.text(c)) & ~meets)
        kept.skip(f"{column.label!r} cannot be compared with {shown(values[0])}", ~known)
        kept.skip(f"{column.label!r} is not {options}", ~meets)
    if not kept.rows.any():
        raise InputError(f"no row of {table.source} meets every {_WHERE}; drop or change one")
    kept.forget_skipped()


def _weekday(value: Any) -> int | None:
    """0 for "Mon" or "Monday", and so on."""
    name = cells.folded(value).removesuffix("days").removesuffix("day")
    days = (k for k, day in enumerate(WEEKDAYS) if len(name) >= 3 and day.startswith(name))
    return next(days, None)


def _is_a_time(value: Any) -> bool:
    """Whether it is a weekday, a date or a time of day, and not a number or a name."""
    if _weekday(value) is not None:
        return True
    readers = cells.moment, partial(cells.day, day_first=True)
    readable = any(not isinstance(_attempt(read, value), CellError) for read in readers)
    return readable and not cells.text(value).isdecimal()


def _as_times(table: InputTable, field: str) -> InputColumn:
    """A column to compare with a time. Where a walk-in has no booked time, its start stands in."""
    column, positions = spelt_out(table, field), table.header.columns
    if positions[field] != positions.get("booked"):
        return column
    for other in ("start", "arrived"):
        if other in positions and (blank := column.where(cells.is_missing)).any():
            stand_in = spelt_out(table, other).take(blank)
            codes = column.codes.copy()
            codes[blank] = len(column.distinct) + stand_in.codes
            column = InputColumn(column.label, column.distinct + stand_in.distinct, codes)
    return column


def _equal(table: InputTable, field: str, value: Any, needed: bool) -> Bools:
    """The rows that have a value.

    It is an error if none does, except for a weekday, or a figure that is not `needed`.
    """
    column, wanted = table.columns[field], cells.folded(value)
    rows = column.where(lambda cell: cells.folded(cell) == wanted)
    if rows.any() and not _is_a_time(value):  # As codes, 1.1 and 1.10 differ.
        return rows
    if compared := _compared(table, field, value, operator.eq):
        rows |= compared[0]
    may_be_absent = compared and (not needed or _weekday(value) is not None)
    if not rows.any() and not may_be_absent:
        known = [text for text in table.parse(field, table.text) if isinstance(text, str)]
        raise InputError(
            f"{_WHERE}: no row of {table.source} has {shown(cells.text(value))} under "
            f"{column.label!r}; {suggestion(value, filter(None, known))}"
        )
    return rows


def _compared(
    table: InputTable, field: str, value: Any, compare: Callable[[Any, float], Bools]
) -> tuple[Bools, Bools] | None:
    """The rows that pass a comparison, and those that can be compared; None if none can.

    It is an error if they depend on whether the day or the month comes first.
    """
    label, text = table.columns[field].label, cells.text(value)
    value_orders = dates.possible_orders([text])
    results = [
        _in_order(table, field, value, compare, k)
        for k in table.date_orders or value_orders or [True]
    ]
    if not all(np.array_equal(result or (), results[0] or ()) for result in results):
        doubt, remedy = (
            (f"the dates under {label!r}", "them") if table.date_orders else (text, "it")
        )
        raise InputError(
            f"{_WHERE}: nothing shows whether the day or the month comes first in {doubt}; write "
            f"{remedy} with the year first, as in 2031-03-22"
        )
    if results[0] and len(value_orders) > len(table.date_orders) == 1:
        first = "day" if table.date_orders[0] else "month"
        table.notes.append(f"{text} is read with the {first} first, like the log's own dates")
    return results[0]


def _in_order(
    table: InputTable,
    field: str,
    value: Any,
    compare: Callable[[Any, float], Bools],
    day_first: bool,
) -> tuple[Bools, Bools] | None:
    """The result of `_compared` for one order of day and month."""
    column, zone = table.columns[field], cells.utc_offset(value)
    mark = table.options.decimal or cells.decimal_mark(column.distinct) or table.decimal

    def figure(cell: Any) -> float:
        with contextlib.suppress(CellError):
            return cells.probability(cell, mark)
        return cells.probability(cell, None)

    def instant(cell: Any, dated: bool) -> float:
        seconds, offset = cells.moment(cell, day_first), cells.utc_offset(cell)
        if dated and seconds < UNDATED:
            raise CellError("has no date")
        seconds += 0 if zone is None or offset is None else zone - offset
        return seconds if dated or seconds < UNDATED else seconds % DAY

    def dated(cell: Any) -> float:
        with contextlib.suppress(CellError):
            return instant(cell, True)
        return cells.day(cell, day_first) * DAY

    if compare is operator.eq and (weekday := _weekday(value)) is not None:
        days = by_row(column, table.parse(field, partial(cells.day, day_first=day_first)))[0]
        known = ~np.isnan(days)
        holds_dates = 2 * known.sum() > (~column.where(cells.is_missing)).sum()
        return ((days - 1) % 7 == weekday, known) if holds_dates else None

    scales: list[Callable[[Any], float]] = [figure, partial(cells.day, day_first=day_first)]
    if ":" in str(value):
        is_dated = not isinstance(_attempt(partial(instant, dated=True), value), CellError)
        scales = [dated if is_dated else partial(instant, dated=False)]
    for scale in scales:
        if not isinstance(bound := _attempt(scale, value), CellError):
            values = by_row(column, table.parse(field, scale))[0]
            if not np.isnan(values).all():
                return compare(values, bound), ~np.isnan(values)
    return None


def _attempt(read: Callable[[Any], float], cell: Any) -> float | CellError:
    try:
        return read(cell)
    except CellError as error:
        return error
