"""How a log is to be read. Its readers are imported late, so that other requests start sooner."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scip_dras.inputs.naming import argument_of, setting
from scip_dras.inputs.values import counted
from scip_dras.reports.sections import Section, Table, Text
from scip_dras.reports.tables import log_table
from scip_dras.requests.kinds import COLUMN, pair
from scip_dras.requests.options import SWITCH, Kind, Topic, given, option
from scip_dras.requests.parts import TableFormat

if TYPE_CHECKING:
    from scip_dras.planning.history.log import TypeSummary
    from scip_dras.readers.logs.read import LogFile

_STATUS = pair(
    "WORD=MEANING",
    "WORD=show, WORD=no-show or WORD=cancelled. A column of statuses is named with "
    f"{setting('attended')}",
    str.rpartition,
)


def _condition(text: str) -> str:
    """Check that a text can be a condition. Only the log's headers can show where it splits."""
    if not set(text) & set("=<>"):
        raise ValueError(text)
    return text


def _column(text: str, label: str, default: Any = None) -> Any:
    return option(Topic.COLUMNS, COLUMN, text, label, default)


@dataclass(frozen=True)
class LogReading:
    """The options that say which column of a log holds what, and which rows count."""

    duration: str | None = _column("How long each visit took.", "Length of the visit")
    start_column: str | None = _column("When each visit began.", "Start of the visit")
    end_column: str | None = _column("When each visit ended.", "End of the visit")
    attended: str | None = _column("A status, or yes if the patient came.", "Status, or who came")
    no_show: str | None = _column("Yes if the patient did not come.", "Who did not come")
    session: Sequence[str] = _column(
        "The session; repeat for, say, date and room.", "Session or date", ()
    )
    type: str | None = _column("The type of each visit.", "Type of visit")
    booked: str | None = _column(
        "Booked times, for a back-test against today's timetable.", "Booked time, to compare"
    )
    arrived: str | None = option(
        Topic.CLINIC,
        COLUMN,
        "When each patient came. The plan then allows for their lateness.",
        "Arrival of the patient",
    )
    where: Sequence[str] = option(
        Topic.ROWS,
        Kind("COLUMN=VALUE", _condition, "COLUMN=VALUE, or a range such as 'Date>=2031-03-22'"),
        "Keep matching rows. Also with >=, >, <=, < or !=, in quotes.",
        "Use only some rows",
        (),
    )
    status: Sequence[tuple[str, str]] = option(
        Topic.ROWS,
        _STATUS,
        "A status word means show, no-show or cancelled.",
        "What the status words mean",
        (),
    )
    keep_outliers: bool | None = option(
        Topic.ROWS,
        SWITCH,
        "Keep visits over 20 times the median.",
        "Keep visits that last over 20 times the median",
    )

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `read_log`."""
        fields = given(self, *vars(self)) | {"status": dict(self.status)}
        return {argument_of(name): value for name, value in fields.items()}

    def read(
        self, path: Path, table: TableFormat, by_type: bool, types: Sequence[str] = ()
    ) -> LogFile:
        """With `types`, the column that holds them is sought, whatever its header."""
        from scip_dras.readers.logs.read import read_log
        from scip_dras.readers.logs.slot_types import read_with_types

        read = partial(read_with_types, types=types) if types else read_log
        return read(path, by_type=by_type, **self.arguments, **vars(table))


@dataclass(frozen=True)
class LogWithShows:
    """A log, with the show rates that replace its own, and remarks on those."""

    log: LogFile
    by_type: bool
    show: float | Mapping[str, float] | None
    remarks: Sequence[str] = ()

    @property
    def summary(self) -> list[TypeSummary]:
        return self.log.summary(self.by_type, self.show)

    @property
    def table(self) -> Table:
        return log_table(self.summary)

    @property
    def totals(self) -> str:
        log = self.log
        sessions = (
            counted(log.session_count, "session") if log.session_count else "Sessions are not known"
        )
        return f"{sessions}; {sum(skip.count for skip in log.skipped)} of {log.rows} rows left out"

    def section(self) -> Section:
        return Section("What was read", [self.table, Text(self.totals, "plain")])


def with_show_rates(
    visits: LogWithShows, path: Path, sheet: str | None, reading: LogReading, table: TableFormat
) -> LogWithShows:
    """The visits with the show rates of this file, or the one rate typed in its place."""
    from scip_dras.readers.logs.show_rates import plain_rate, show_rates

    if not path.exists() and (rate := plain_rate(str(path))) is not None:
        return replace(visits, show=rate)
    options = replace(table, sheet=sheet, unit=None).read_options
    typed_by, statuses = visits.log.columns.get("type"), dict(reading.status)
    rates, remarks = show_rates(path, typed_by, statuses, options, visits.by_type)
    return replace(visits, show=rates, remarks=[f"show rates from {path.name}", *remarks])
