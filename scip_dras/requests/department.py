"""`review`: splits an export into its clinics, has each reviewed, and ranks them."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from scip_dras.batch.dispatch import Dispatcher, worker_count
from scip_dras.inputs.naming import argument_of
from scip_dras.inputs.values import as_list, number, positive, store
from scip_dras.planning.history.changes import latest_change
from scip_dras.planning.history.clinics import Hours, clinics_in
from scip_dras.planning.history.layouts import Bookings
from scip_dras.planning.history.log import VisitLog
from scip_dras.planning.history.subsets import of_sessions, split
from scip_dras.readers.logs.export import Export, read_export
from scip_dras.reports.clinic_review import ClinicReview
from scip_dras.reports.review import Review
from scip_dras.requests.clinic_task import ClinicTask, review_clinic, unreviewed
from scip_dras.requests.options import SWITCH, options_of
from scip_dras.requests.plan import PlanRequest


@dataclass(frozen=True)
class ReviewSettings:
    """The arguments of `review` that do not describe the file. Bad ones are refused at once."""

    extra_overtime: float = 3.0
    mean_wait: float | None = None
    step: float = 5.0
    jobs: int | None = None

    def __post_init__(self) -> None:
        worker_count(None, self.jobs)
        store(
            self,
            extra_overtime=number("extra_overtime", self.extra_overtime),
            mean_wait=None if self.mean_wait is None else number("mean_wait", self.mean_wait),
            step=positive("step", self.step),
        )


def review(
    source: Any,
    *,
    by: str | Sequence[str] | None = None,
    extra_overtime: float = 3.0,
    mean_wait: float | None = None,
    step: float = 5.0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **reading: Any,
) -> Review:
    """Find the clinics in a department's export, and say which should change their templates.

    Each clinic is planned with all the causes that its log shows. One that cannot be planned gets
    its row and the reason, and never stops the others.

    Args:
        source: a file or a DataFrame with a row per booking, as for `read_log`. It must have the
            booked times.
        by: the column, or columns, that tell clinics apart. By default the clinician's, or else
            the room's. Weekdays, mornings and afternoons are told apart in any case.
        extra_overtime: by how many minutes a session's mean overtime may exceed today's.
        mean_wait: the longest mean wait with more patients; by default 15, or today's if more.
        step: every proposed time is a multiple of this from the session's start.
        jobs, executor: where the clinics run, as for `solve_many`. With `jobs=1` they run in this
            process.
        progress: called with the number of clinics done and their total.
        **reading: arguments of `read_log`, for columns that are not found unasked.

    Returns:
        The clinics, with the most waiting saved per year first.

    Raises:
        InputError: for a bad argument, or a file that cannot be read or has no booked times.
        RuntimeError: if no worker can start, as when a script lacks the guard on `__main__`.

    Examples:
        >>> import pandas as pd
        >>> import scip_dras as dras
        >>> mondays = pd.date_range("2031-03-17", periods=10, freq="7D").repeat(3)
        >>> export = pd.DataFrame({"Date": mondays, "Booked": "09:00", "Duration": 20})
        >>> (clinic,) = dras.review(export).clinics
        >>> clinic.verdict, [place.time for place in clinic.proposed]
        ('switch', ['09:00', '09:20', '09:40'])
    """
    settings = ReviewSettings(extra_overtime, mean_wait, step, jobs)
    file = os.fspath(source) if isinstance(source, str | os.PathLike) else "LOG"
    return review_export(read_export(source, by=by, **reading), file, settings, executor, progress)


def review_export(
    export: Export,
    file: str,
    settings: ReviewSettings,
    executor: Executor | None,
    progress: Callable[[int, int], object] | None,
) -> Review:
    """The review of an export that has been read. `file` is its name in the clinics' commands."""
    tasks, rows = list(_tasks(export, file, settings)), list[ClinicReview]()
    workers = min(worker_count(executor, settings.jobs), len(tasks))
    tell = progress or (lambda done, total: None)
    tell(0, len(tasks))
    with Dispatcher(review_clinic, executor, workers) as dispatcher:
        runs_here = executor is None and workers == 1
        answers = ((t, review_clinic(t)) for t in tasks) if runs_here else dispatcher.run(tasks)
        for task, row in answers:
            if isinstance(row, BaseException):
                row = unreviewed(task, f"It could not be planned, as its worker was lost: {row!r}.")
            rows.append(row)
            tell(len(rows), len(tasks))
    ranked, notes = tuple(sorted(rows, key=_rank)), (*export.log.remarks, *_unseen(export, tasks))
    return Review(ranked, notes, settings.extra_overtime, settings.mean_wait)


def _tasks(export: Export, file: str, settings: ReviewSettings) -> Iterator[ClinicTask]:
    """A task for each clinic of each holder."""
    dates = export.log.dates
    last_day = math.nan if dates is None else float(np.fmax.reduce(dates))
    question = {
        "log": [file],
        "match_overtime": [""],
        "extra_overtime": [f"{settings.extra_overtime:.12g}"],
        "step": [f"{settings.step:.12g}"],
    }
    texts = _as_texts(export.arguments) | question
    for holder, log in enumerate(split(export.log, export.holder_of, len(export.holders))):
        by = dict(zip(export.by, export.holders[holder], strict=True))
        for hours in clinics_in(log) if log else ():
            assert log
            latest, earlier, day = _eras(hours, log)
            since = day.toordinal() if day and _has_all_dates(latest) else None
            rows = export.conditions(holder, **vars(hours), since=since)
            flags = texts | {"where": [*texts.get("where", ()), *rows]}
            yield ClinicTask(by, latest, earlier, day, flags, settings.mean_wait, last_day)


def _eras(
    hours: Hours, holders_log: VisitLog
) -> tuple[VisitLog, VisitLog | None, datetime.date | None]:
    """A clinic's log since its last change, the log of the template before, and the first day.

    Without dates no command could leave the earlier sessions out, so the first log then has all.
    """
    log = hours.part_of(holders_log)
    assert log
    if (change := latest_change(Bookings.of(log))) is None:
        return log, None, None
    earlier, day = of_sessions(log, change.before), change.day_in(log)
    if day is None or not _has_all_dates(log):
        return log, earlier, day
    return of_sessions(log, np.asarray(log.dates) >= day.toordinal()) or log, earlier, day


def _has_all_dates(log: VisitLog) -> bool:
    return log.dates is not None and not np.isnan(log.dates).any()


def _as_texts(arguments: Mapping[str, Any]) -> dict[str, list[str]]:
    """Arguments of `read_log`, as one would type them after the flags of `plan`."""
    texts = {}
    for flag in options_of(PlanRequest):
        is_for_reading = flag.name not in ("start", "show_rates_sheet")
        if (value := arguments.get(argument_of(flag.name))) is None or not is_for_reading:
            continue
        if isinstance(value, Mapping):
            value = [f"{word}={meaning}" for word, meaning in value.items()]
        values = [value] if (items := as_list(value)) is None else items
        if values:
            texts[flag.name] = [""] if flag.kind is SWITCH else list(map(str, values))
    return texts


def _unseen(export: Export, tasks: Sequence[ClinicTask]) -> Iterator[str]:
    """Names the holders who have no clinic, so that none goes missing without a word."""
    seen = {tuple(task.by.values()) for task in tasks}
    for holder in export.holders:
        if holder not in seen:
            yield f"{', '.join(holder)!r} is left out, as none of its booked visits took place"


def _rank(clinic: ClinicReview) -> tuple[float, float, float, str]:
    """The most waiting saved first, and then the longest waits. Without dates, the log's total."""
    yearly = clinic.hours_per_year.mean if clinic.hours_per_year else 0.0
    bookings = clinic.sessions * len(clinic.today or ())
    total = clinic.gain.waiting.mean * bookings if clinic.gain else 0.0
    wait = clinic.observed.waiting_per_patient if clinic.observed else 0.0
    return -yearly, -total, -wait, clinic.name
