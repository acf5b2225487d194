"""The review of a whole department, as a request. Its work is imported late."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from scip_dras.requests import kinds
from scip_dras.requests.answer import Watcher
from scip_dras.requests.logs import LogReading
from scip_dras.requests.options import Topic, given, option, part
from scip_dras.requests.parts import TableFormat, jobs_option

if TYPE_CHECKING:
    from scip_dras.reports.review import Review
    from scip_dras.reports.sections import Section


@dataclass(frozen=True)
class ReviewAnswer:
    """A review, in the form in which the front ends take an `Answer`."""

    review: Review
    complete: ClassVar[bool] = True

    @property
    def notes(self) -> Sequence[str]:
        return self.review.notes

    def data(self) -> dict[str, Any]:
        return self.review.to_dict()

    def sections(self) -> Iterable[Section]:
        from scip_dras.reports.review import sections_of

        return sections_of(self.review)

    def write(self, path: Path, watcher: Watcher) -> None:
        self.review.write(path)


@dataclass(frozen=True, kw_only=True)
class ReviewRequest:
    """Review every clinic in a department's export, in CSV, xlsx, xls or ods.

    It finds the clinics and their templates, and says which should change, to what, how many more
    patients fit, and what followed the last change. An export with usual headers needs no flags.
    """

    command: ClassVar[str] = "review"
    formats: ClassVar[Sequence[str]] = "xlsx", "html", "json"
    log: Path = option(Topic.INPUT, kinds.FILE, "The export.", default=MISSING, bare=True)
    by: Sequence[str] = option(
        Topic.COLUMNS,
        kinds.COLUMN,
        "Tells clinics apart. By default the clinician's column, or the room's.",
        "Who holds the clinic",
        (),
    )
    reading: LogReading = part(LogReading)
    extra_overtime: float | None = option(
        Topic.COSTS,
        kinds.MINUTES,
        "By how much the mean overtime may exceed today's. By default 3.",
        "Extra overtime allowed",
    )
    mean_wait: float | None = option(
        Topic.SESSION,
        kinds.MINUTES,
        "The longest mean wait with more patients. By default 15, or today's if that is more.",
        "Mean wait at most",
    )
    step: float | None = option(
        Topic.SESSION,
        kinds.MINUTES,
        "Make every arrival time a multiple of this. By default 5.",
        "Booking grid, minutes",
    )
    jobs: int | None = jobs_option()
    table: TableFormat = part(TableFormat)

    def run(self, watcher: Watcher) -> ReviewAnswer:
        from scip_dras.readers.logs.export import read_export
        from scip_dras.requests.department import ReviewSettings, review_export

        settings = ReviewSettings(**given(self, "extra_overtime", "mean_wait", "step", "jobs"))
        arguments = self.reading.arguments | vars(self.table)
        read = partial(read_export, self.log, by=self.by, **arguments)
        export = watcher.remembered(repr(("export", self.log, self.by, arguments)), read)
        watcher.tell(export.log.remarks)
        progress = partial(watcher.count, "reviewing: {} clinics")
        return ReviewAnswer(review_export(export, str(self.log), settings, None, progress))
