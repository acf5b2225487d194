"""Visit logs: one row per booked visit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Bools, Floats
from scip_dras.planning.log import VisitLog
from scip_dras.readers import cells
from scip_dras.readers.cells import CellError, Unknown
from scip_dras.readers.header import Layout
from scip_dras.readers.table import ReadOptions, Table, read_table

HEADERS = {
    "duration": (
        *("duration", "visit duration", "service duration", "consultation duration"),
        *("service time", "serv time", "consult time", "consultation time", "minutes", "length"),
    ),
    "start": ("start", "start time", "started", "begin", "time in"),
    "end": ("end", "end time", "ended", "finish", "finish time", "time out"),
    "attended": ("attended", "attendance", "show", "showed", "showed up"),
    "no_show": ("no show", "dna", "missed"),
    "session": ("session", "session id", "clinic session"),
    "type": ("type", "visit type", "appointment type"),
}
LONGEST_VISIT = 12 * 60
"""Minutes. A visit that seems to last longer has its start and end swapped or mistyped."""


@dataclass(frozen=True)
class Skip:
    """Rows that were left out for one reason, with the numbers of the first few."""

    reason: str
    count: int
    rows: list[int]

    def __str__(self) -> str:
        more = ", ..." if self.count > len(self.rows) else ""
        rows = ", ".join(map(str, self.rows)) + more
        return f"skipped {self.count} row{'s' * (self.count > 1)} where {self.reason}: {rows}"


@dataclass(frozen=True)
class LogFile:
    """A log as read. `columns` maps each field to the header that it was read from."""

    log: VisitLog
    source: str
    rows: int
    columns: dict[str, str]
    skipped: list[Skip]
    notes: list[str]

    @property
    def remarks(self) -> list[str]:
        """What was read, what was left out and what was assumed."""
        used = ", ".join(f"{field} from {header!r}" for field, header in self.columns.items())
        read = f"{self.source}: read {self.rows} rows; {used}"
        return [read, *map(str, self.skipped), *self.notes]


def read_log(
    path: Path, named: Mapping[str, str], options: ReadOptions, by_type: bool = True
) -> LogFile:
    """Read a log. `named` gives the headers that the user chose; the rest are looked for.

    Without `by_type`, visit types are left alone, so that a missing one costs no row.
    """
    table = read_table(path, _layout(named), options)
    reader = _Reader(table)
    came = np.ones(len(table), dtype=bool)
    attendance = [f for f in ("attended", "no_show") if f in named or not table.is_blank(f)][:1]
    for name in attendance:
        came = reader.floats(name, partial(cells.attended, yes_means=name == "attended")) == 1
    labels = {
        name: reader.labels(name, required=name == "type")
        for name in ("session", "type")[: 1 + by_type]
        if not table.is_blank(name)
    }
    booked = reader.keep.copy()
    timing = ["duration"] if "duration" in table.columns else ["start", "end"]
    minutes = reader.minutes(timing, came)
    timed = reader.keep & came
    if not timed.any():
        why = "; ".join(map(str, reader.skipped)) or "nobody attended"
        remedy = ". ".join(reader.unknown) or "check the columns"
        raise InputError(f"{table.source} has no usable visit ({why}); {remedy}")
    # Dropping only visits that took place would understate the show rates.
    keep = booked if attendance else timed
    if (keep & ~reader.keep).any():
        table.notes.append("rows skipped for their duration still count towards the show rates")
    log = VisitLog(
        np.where(timed, minutes, np.nan)[keep],
        attended=came[keep] if attendance else None,
        sessions=labels["session"][keep] if "session" in labels else None,
        types=labels["type"][keep] if "type" in labels else None,
    )
    used = {name: table.columns[name].label for name in (*timing, *attendance, *labels)}
    return LogFile(
        log, table.source, len(table), used, reader.skipped, reader.unknown + table.notes
    )


def _layout(named: Mapping[str, str]) -> Layout:
    for pair in (("duration", "end"), ("attended", "no_show")):
        if set(pair) <= named.keys():
            raise InputError(f"both a {pair[0]} and a {pair[1]} column are named; name only one")
    rivals = {"start": "duration", "end": "duration", "attended": "no_show", "no_show": "attended"}
    dropped = {rivals[name] for name in named if name in rivals}
    fields = {name: (header,) for name, header in named.items()}
    fields |= {n: headers for n, headers in HEADERS.items() if n not in named and n not in dropped}  # type: ignore[misc]

    def complete(found: Collection[str]) -> bool:
        timed = "duration" in found or ("start" in found and "end" in found)
        return timed and all(name in found for name in named)

    needs = [f"the column {header!r}" for header in named.values()]
    if "duration" not in named and not {"start", "end"} <= named.keys():
        needs.append("durations (name them with --duration, or --start-column and --end-column)")
    return Layout(fields, complete, " and ".join(needs), ("duration",))


class _Reader:
    """Reads columns whole, and keeps track of the rows that have to be left out.

    Attributes:
        unknown: for each column whose cells without a value cost rows, the first and its remedy.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.keep = np.ones(len(table), dtype=bool)
        self.skipped: list[Skip] = []
        self.unknown: list[str] = []

    def skip(self, reason: str, rows: Bools) -> None:
        rows = rows & self.keep
        if rows.any():
            self.skipped.append(Skip(reason, int(rows.sum()), self.table.rows[rows][:10].tolist()))
            self.keep &= ~rows

    def check_unknown(self, name: str, needed: Bools | bool = True) -> None:
        """Refuse a column that has nothing but cells without a value; otherwise note the first."""
        distinct = self.table.columns[name].distinct
        if all(isinstance(cell, Unknown) or cells.is_missing(cell) for cell in distinct):
            if complaint := self.table.unknown(name):
                raise InputError(complaint)
        elif complaint := self.table.unknown(name, self.keep & needed):
            self.unknown.append(complaint)

    def floats(
        self, name: str, read: Callable[[Any], float], needed: Bools | bool = True
    ) -> Floats:
        """A column with NaN for unreadable cells, whose rows are skipped if they are `needed`."""
        self.check_unknown(name, needed)
        column, parsed = self.table.columns[name], self.table.parse(name, read)
        faults = np.array(
            [str(v) if isinstance(v, CellError) else "" for v in parsed], dtype=object
        )
        for fault in sorted(set(faults) - {""}):
            self.skip(f"{column.label!r} {fault}", (faults == fault)[column.codes] & needed)
        return np.array([np.nan if isinstance(v, CellError) else v for v in parsed])[column.codes]

    def minutes(self, timing: list[str], came: Bools) -> Floats:
        """The durations in one column, or between the times in two."""
        if timing == ["duration"]:
            minutes = self.floats("duration", self.table.minutes("duration"), needed=came)
        else:
            start, end = (self.floats(name, cells.moment, needed=came) for name in timing)
            undated = np.minimum(start, end) < 2 * cells.DAY
            with np.errstate(invalid="ignore"):
                minutes = np.where(undated, (end - start) % cells.DAY, end - start) / 60
            swapped = (minutes < 0) | (minutes > LONGEST_VISIT)
            self.skip("the end is before the start, or many hours after it", came & swapped)
        self.skip("the duration is 0 or negative", came & ~(minutes > 0))
        return minutes

    def labels(self, name: str, required: bool) -> np.ndarray:
        """A column of names, in which spellings that differ only in case or width are one."""
        self.check_unknown(name)
        column = self.table.columns[name]
        read = self.table.text if required else cells.text
        spelling: dict[str, str] = {}
        names = [spelling.setdefault(cells.folded(t), str(t)) for t in self.table.parse(name, read)]
        blank = np.array([not label for label in names])
        if required:
            self.skip(f"{column.label!r} is missing", blank[column.codes])
        codes = column.codes
        if not required and blank.any():
            # As under merged cells.
            codes = codes[np.maximum.accumulate(np.where(blank[codes], 0, np.arange(len(codes))))]
            self.table.notes.append(f"rows with no {column.label!r} take that of the row above")
        for code, cell in enumerate(column.distinct):
            if isinstance(cell, Unknown):
                self.skip(f"{column.label!r} {cell.fault}", codes == code)
        return np.array(names, dtype=object)[codes]
