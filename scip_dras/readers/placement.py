"""Which appointment each row of a timetable is for."""

from __future__ import annotations

import re
from collections import Counter

from scip_dras.inputs.errors import InputError
from scip_dras.model.orders import Types
from scip_dras.model.problem import Problem
from scip_dras.readers import cells
from scip_dras.readers.table import InputTable


def read_order(
    table: InputTable, problem: Problem, stated: bool
) -> tuple[list[int] | None, list[str]]:
    """The appointment in each row, or None for the order given, and notes for the user.

    `stated` says that the table is of the kind that has an order. In any other, a column
    `appointment` or `name` may mean something else, and counts only if it lists the appointments.
    """
    if len(table) != problem.n:
        return None, []  # Refused where the allowances are checked.
    names = _texts(table, "name")
    known = [_plain(name) for name in problem.names or ()]
    listed = sorted(_texts(table, "appointment")) == sorted(map(str, range(1, problem.n + 1)))
    rearranged = bool(known) and Counter(names) == Counter(known)
    if listed or (stated and not table.is_blank("appointment")):
        order = _by_number(table, problem.n)
        if known and (stated or rearranged):
            _check_names(table, order, names, known)
        column = "appointment"
    elif rearranged and (stated or names != known):
        order, column = _by_name(table, problem, names, known), "name"
    elif stated:
        raise InputError(
            f"{table.source} does not say which appointment comes when; add the column "
            "appointment, with each one's number in the problem, from 1"
        )
    else:
        _check_unmoved(table, names, known)
        return None, []
    if order == sorted(order):
        return None, []
    label = table.columns[column].label
    return order, [f"{table.source}: the order of appointments is taken from the column {label!r}"]


def _plain(name: object) -> str:
    """A name for comparing, without the apostrophes that keep it from running as a formula."""
    return re.sub(r"(^|[;,])'+", r"\1", cells.folded(name))


def _texts(table: InputTable, name: str) -> list[str]:
    if name not in table.columns:
        return [""] * len(table)
    column = table.columns[name]
    return [_plain(column.distinct[code]) for code in column.codes.tolist()]


def _by_number(table: InputTable, n: int) -> list[int]:
    """The order that the column appointment gives."""
    rows: dict[int, int] = {}
    remedy = f"give each number from 1 to {n} once"
    numbers = table.values("appointment", table.number, remedy)
    for row, number in zip(table.rows.tolist(), numbers, strict=True):
        location = f"{table.source}, row {row}: appointment {number:.12g}"
        if number not in range(1, n + 1):
            raise InputError(f"{location} is not in the problem; {remedy}")
        if number in rows:
            raise InputError(f"{location} is also in row {rows[int(number)]}; {remedy}")
        rows[int(number)] = row
    return [number - 1 for number in rows]


def _check_names(table: InputTable, order: list[int], names: list[str], known: list[str]) -> None:
    """Refuse names that differ from those of the numbered appointments.

    Someone who edits one of the columns, or sorts the slot table, must not get the old order.
    """
    for i, (appointment, name) in enumerate(zip(order, names, strict=True)):
        if name and name != known[appointment]:
            written = _written(table, i)
            raise InputError(
                f"{table.source}, row {table.rows[i]}: {written!r} is not the name of appointment "
                f"{appointment + 1} in the problem; correct or delete one of the columns "
                "appointment and name"
            )


def _check_unmoved(table: InputTable, names: list[str], known: list[str]) -> None:
    """Refuse a table that gives no order, yet shows signs of another."""
    remedy = "add the column appointment, with each one's number in the problem, from 1"
    for i, name in enumerate(names):
        if name and name in known and name != known[i]:
            raise InputError(
                f"{table.source}, row {table.rows[i]}: {_written(table, i)!r} is appointment "
                f"{known.index(name) + 1} in the problem, but the names do not match one for one; "
                f"correct them, or {remedy}"
            )
    numbers, slots = [str(k) for k in range(1, len(table) + 1)], _texts(table, "slot")
    if slots != numbers and sorted(slots) == sorted(numbers):
        raise InputError(
            f"{table.source}: the column {table.columns['slot'].label!r} is out of order; sort the "
            f"rows by it, or {remedy}"
        )


def _written(table: InputTable, index: int) -> str:
    column = table.columns["name"]
    return cells.text(column.distinct[column.codes[index]])


def _by_name(table: InputTable, problem: Problem, names: list[str], known: list[str]) -> list[int]:
    """The order that the names give.

    Appointments of one name must be alike, as it would otherwise matter which is which.
    """
    alike, namesakes = Types.in_problem(problem).of, Types(known)
    for members in namesakes.members:
        if others := [member for member in members if alike[member] != alike[members[0]]]:
            raise InputError(
                f"{table.source} gives the order by name, but appointments {members[0] + 1} and "
                f"{others[0] + 1} share a name and differ in their figures; add the column "
                "appointment, with each one's number in the problem"
            )
    return list(namesakes.filled(namesakes.of[known.index(name)] for name in names))
