"""What a request gives back, while it runs and when it is done."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import plain
from scip_dras.model.room_result import RoomsResult
from scip_dras.model.stats import Progress
from scip_dras.reports.report import FORMATS, Report, format_of, view_of
from scip_dras.reports.sections import Section
from scip_dras.reports.wording import figure, for_clinic

T = TypeVar("T")


class Watcher:
    """Follows a request's work. A front end overrides what it shows."""

    done = 0
    total: int | None = None

    def show(self, text: str) -> None:
        """Show the progress, which has reached `done` of `total` steps."""

    def tell(self, notes: Iterable[str]) -> None:
        """Show notes on what was assumed or looks wrong. They may name settings."""

    def was_read(self, section: Section) -> None:
        """Show what a log holds, for the user to check before the answer comes."""

    def may_take_long(self) -> None:
        """Hear that a search begins whose proof can take very long."""

    def remembered(self, key: str, read: Callable[[], T]) -> T:
        """The result of `read`. A front end that keeps its file may have it under this key."""
        return read()

    def count(self, text: str, done: int, total: int) -> None:
        self.done, self.total = done, total
        self.show(text.format(f"{done} of {total}"))

    def bounds(self, progress: Progress) -> None:
        seconds, bound, value = progress
        best = figure(value) if math.isfinite(value) else "none yet"
        gap = f", gap {max(1 - bound / value, 0):.2%}" if 0 < value < math.inf else ""
        self.show(f"{seconds:.0f} s: best {best}, lower bound {figure(bound)}{gap}")


@dataclass(frozen=True)
class Answer:
    """A report, with the `notes` that its timetable needs beside it, and `details` for programs."""

    report: Report
    notes: Sequence[str] = ()
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether there is a timetable within the limits, and no search was stopped."""
        result, both = self.report.result, self.report.assumption
        limits = () if isinstance(result, RoomsResult) else result.limits
        if both and both.robust.status == "time_limit":
            return False
        return result.status in ("optimal", "feasible", "evaluated") and all(k.met for k in limits)

    def data(self) -> dict[str, Any]:
        """The answer as `--json` prints it."""
        report = self.report
        data = view_of(report).data(evidence=False)
        for number, room in enumerate(data["rooms"], 1) if "rooms" in data else [(None, data)]:
            room["times"] = [entry.time for entry in report.entries if entry.room == number]
        return data | {"costs": plain(report.problem.costs)} | self.details

    def sections(self) -> Iterable[Section]:
        return view_of(self.report).sections(detailed=False)

    def write(self, path: Path, watcher: Watcher) -> None:
        if self.report.entries or format_of(path) == "json":
            self.report.write(path)
        else:
            watcher.tell([f"{path} was not written, as there is no schedule"])


@contextmanager
def errors_on_the_clock(start: float) -> Iterator[None]:
    """Puts errors into a clinic's words, for a session that starts so long after midnight."""
    try:
        yield
    except InputError as error:
        error.args = for_clinic(error, start), *error.args[1:]
        raise


class Request(ABC):
    """A dataclass of options, whose docstring is the help of its `command`."""

    command: ClassVar[str]
    formats: ClassVar[Sequence[str]] = FORMATS

    @abstractmethod
    def run(self, watcher: Watcher) -> Answer: ...
