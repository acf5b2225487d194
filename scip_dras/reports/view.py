"""What every kind of answer gives its report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from scip_dras.inputs.values import Floats
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomsResult
from scip_dras.reports.sections import Block, Items, Section
from scip_dras.reports.timetable import Entry
from scip_dras.simulation.statistics import Simulation


class ReportView(ABC):
    """One kind of answer as sections, for the renderers. `Report` documents most attributes.

    Attributes:
        ordered: whether the timetable's files have a column of appointments.
        foreword, afterword: sentences that a request puts before and after the answer, as they
            need more than the problem and its result.
        breaks: the length of each, by its slot from 1.
    """

    result: Result | RoomsResult
    title: str
    entries: list[Entry]
    reordered: bool
    ordered: bool
    method: list[tuple[str, str]]
    notes: Sequence[str] = ()
    foreword: Sequence[str] = ()
    afterword: Sequence[str] = ()
    breaks: Mapping[int, float] = {}

    @cached_property
    @abstractmethod
    def days(self) -> Floats: ...

    @cached_property
    @abstractmethod
    def outcomes(self) -> dict[str, Simulation]: ...

    @cached_property
    @abstractmethod
    def answer(self) -> list[str]: ...

    @cached_property
    def curve(self) -> Mapping[float, Simulation]:
        return {}

    @abstractmethod
    def sections(self, detailed: bool) -> Iterator[Section]:
        """The report's parts, from the answer to the method. Slow ones come only if `detailed`."""

    def data(self, evidence: bool) -> dict[str, Any]:
        """The answer as JSON-ready data, with its certificate if `evidence` is asked for."""
        return self.result.to_dict(evidence)

    def what_was_read(self, *blocks: Block) -> Iterator[Section]:
        """The section on the input, with these blocks and the notes, unless it would be empty."""
        if blocks or self.notes:
            yield Section("What was read", [*blocks, Items(self.notes)])
