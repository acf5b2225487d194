"""The parts that every report is made of. Each renderer shows them in its own way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias


@dataclass(frozen=True)
class Text:
    """A paragraph. A "verdict" and an "answer" stand out, and a console leaves a "detail" out."""

    text: str
    tone: Literal["verdict", "answer", "warning", "plain", "detail"] = "detail"


@dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels with their texts. `verbatim` ones, such as commands, are never broken into lines."""

    pairs: Sequence[tuple[str, str]]
    verbatim: bool = False


@dataclass(frozen=True)
class Column:
    """A column of text, which a "bars" column draws as lengths where it can.

    Attributes:
        rival: for bars, the figures to draw beneath the column's own.
        detail: whether it is left out where space is short.
    """

    label: str
    cells: Sequence[str]
    kind: Literal["name", "figure", "time", "bars"] = "figure"
    rival: Sequence[str] = ()
    detail: bool = False


@dataclass(frozen=True)
class Table:
    """A table of text, whose first column names the rows.

    Attributes:
        highlighted_row, highlighted_column: the index of what this report recommends.
        footer: a last row, for where no heading says the same.
    """

    columns: Sequence[Column]
    highlighted_row: int | None = None
    highlighted_column: int | None = None
    footer: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        header: Sequence[str],
        rows: Iterable[Sequence[str]],
        highlighted_row: int | None = None,
    ) -> Table:
        first, *rest = (Column(label, cells) for label, *cells in zip(header, *rows, strict=True))
        return cls([Column(first.label, first.cells, "name"), *rest], highlighted_row)

    @property
    def header(self) -> list[str]:
        return [column.label for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        return list(map(list, zip(*(column.cells for column in self.columns), strict=True)))


class Series(NamedTuple):
    style: Literal["line", "chosen", "rival", "dots", "guide"]
    points: Sequence[tuple[float, float]]


class Plot(NamedTuple):
    """One chart. `title` is what the vertical axis shows, and `across` what the other does."""

    title: str
    across: str
    series: Sequence[Series]


@dataclass(frozen=True)
class Plots:
    plots: Sequence[Plot]


class Span(NamedTuple):
    """A stretch of a track, in minutes from the start. `hint` shows under the pointer."""

    style: Literal["visit", "closed", "finish", "end"]
    at: float
    length: float
    label: str = ""
    name: str = ""
    hint: str = ""


@dataclass(frozen=True)
class Timeline:
    """Tracks on one axis of clock times, which begins `start` minutes after midnight."""

    start: float
    tracks: dict[str, list[Span]]


Block: TypeAlias = Text | Items | Facts | Table | Plots | Timeline


class Section(NamedTuple):
    """A titled part of a report.

    Attributes:
        in_summary: whether its tables go into the workbook.
        titled: whether the console shows its title.
        folded: whether it belongs under "Method", which a page folds away. The console shows only
            its facts.
    """

    title: str
    blocks: Sequence[Block]
    in_summary: bool = False
    titled: bool = False
    folded: bool = False
