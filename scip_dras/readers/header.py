"""Finds a table's header among title rows, and its columns among other spellings."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, zip_longest

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import shown, some
from scip_dras.readers import cells
from scip_dras.readers.sheets import Row

HEADER_ROWS = 50
"""The header must be within this many rows of the top."""

_LONGEST_LABEL = 300
"""Longer text is a remark, on which the pattern below would take quadratic time."""

_SUFFIXED = re.compile(
    r"(.+?)(?:\s*[(\[](.*)[)\]]|\s*(%)|[ _,./-]+(?:[Ii][Nn][ _])?([^\W_]+(?::\w+)*)"
    r"|(?<=[a-z])(?:In)?([A-Z][a-z]+|[A-Z]{2,}))"
)


@dataclass(frozen=True)
class HeaderLayout:
    """What to look for in a table.

    Attributes:
        fields: for each field, the headers that it may have, best first.
        complete: whether these fields are enough.
        needs: given the headers of a table that is not complete, what it lacks, in words.
        numeric: the fields whose cells can show the decimal mark.
        wordy: the fields whose cells hold words, so that a row of words may be data.
        hint: given the headers of a table that lacks some fields, a sentence on what may be meant.
            By default, the near matches of all fields.
        recognise: given the headers and the fields found by name, the fields to use.
    """

    fields: Mapping[str, Sequence[str]]
    complete: Callable[[Collection[str]], bool]
    needs: Callable[[list[str]], str] = lambda labels: ""
    numeric: Collection[str] = ()
    wordy: Collection[str] = ()
    hint: Callable[[list[str]], str] | None = None
    recognise: Callable[[list[str], dict[str, int]], dict[str, int]] = lambda _, columns: columns


@dataclass(frozen=True)
class Header:
    """Where the fields are.

    Attributes:
        labels: every column's header.
        columns: the position of each field that was found.
        start, data_start: the index of the header's first row, and of the first row below it.
    """

    labels: list[str]
    columns: dict[str, int]
    start: int
    data_start: int

    def unit(self, field: str) -> str | None:
        """The unit of time, or "%", that a field's header names."""
        label = self.labels[self.columns[field]]
        alone = field == "duration" and cells.unit_named(label)
        return alone or split_unit(label)[1]


def find_header(top: list[Row], layout: HeaderLayout) -> Header | None:
    """The header in a sheet's top rows that has the most fields; on a tie, the first."""
    options = [header for header in _readings(top, layout) if layout.complete(header.columns)]
    if not options:
        return None
    header = max(options, key=lambda option: len(option.columns))
    for field, position in header.columns.items():
        refuse_twin(header.labels, position, field)
    return header


def _readings(top: list[Row], layout: HeaderLayout) -> Iterator[Header]:
    """Every way to read a row as the header: with the units or words below it, and alone."""
    texts = [[cells.text(cell) for cell in row] for row in top]
    known = {cells.word(name) for names in layout.fields.values() for name in names}
    for at, labels in enumerate(texts):
        if at and _all_words(top[at - 1]) and _all_words(top[at]):
            labels = _completed(texts[at - 1], labels, known)
        below = texts[at + 1] if at + 1 < len(top) and _all_words(_known(top[at + 1])) else []
        both = list(zip_longest(labels, below, fillvalue=""))
        header = _header(labels, layout, at, 1)
        figures = [at for name, at in header.columns.items() if name not in layout.wordy]
        if any(_is_unit(both[position][1]) for position in figures):
            labels = [f"{a} ({b.strip('()[]')})" if _is_unit(b) else a for a, b in both]
            header = _header(labels, layout, at, 2)
        elif below and _all_words(top[at]) and _all_words(top[at + 1]):
            joined = _header([f"{a} {b}".strip() for a, b in both], layout, at, 2)
            # A lone cell above the first header is a title, unless it makes that header known.
            alone = match_columns(below, layout)
            title = not any(labels[1:]) and joined.columns == alone
            below_may_be_data = layout.wordy and len(joined.columns) <= len(header.columns)
            if not title and not below_may_be_data:
                yield joined
        yield header


def _completed(above: list[str], labels: list[str], known: set[str]) -> list[str]:
    """The labels, each joined with the word above it where they make a known header.

    "Standard" above "deviation" is one.
    """
    joined = [f"{a} {b}".strip() if b else b for a, b in zip_longest(above, labels, fillvalue="")]
    pairs = zip(joined, labels, strict=False)
    return [whole if split_unit(whole)[0] in known else label for whole, label in pairs]


def _header(labels: list[str], layout: HeaderLayout, start: int, height: int) -> Header:
    columns = match_columns(labels, layout)
    return Header(labels, columns, start, start + height)


def likely_labels(top: list[Row]) -> list[str]:
    """The fullest row of words, to show in a message when no header is found."""
    rows = [
        [cells.text(cell) for cell in row if cells.text(cell)] for row in top if _all_words(row)
    ]
    return max(rows, key=len, default=[])


def unreadable_header(
    top: list[Row], layout: HeaderLayout, header: Header | None
) -> tuple[int, int] | None:
    """The row and column of a cell without a value in `header`, or in what may be a missed one."""
    if header:
        for index in range(header.start, header.data_start):
            if unknown := _unknown(top[index]):
                return index, unknown[0]
    filled = [(i, row) for i, row in enumerate(top) if any(map(cells.text, row))]
    for (index, row), (_, below) in pairwise(filled):
        if (not header or index < header.start) and _may_be_header(row, below, layout):
            return index, _unknown(row)[0]
    return None


def unknown_label(top: list[Row]) -> tuple[int, int] | None:
    """The row and column of the first cell without a value that is above all figures."""
    for index, row in enumerate(top):
        if _has_figures(row):
            break
        if unknown := _unknown(row):
            return index, unknown[0]
    return None


def _may_be_header(row: Row, below: Row, layout: HeaderLayout) -> bool:
    """Whether a row heads figures, and its cells without a value could be the missing fields."""
    unknown, words = _unknown(row), [word for word in map(cells.text, _known(row)) if word]
    if not unknown or _has_figures(row) or not _has_figures(below):
        return False
    fields = match_columns(words, layout).keys()
    is_narrower = len(words) + len(unknown) < sum(map(bool, map(cells.text, below)))
    if (words and not fields) or is_narrower:
        return False
    for name, at in match_columns(list(map(cells.text, row)), layout).items():
        if name in layout.numeric and _is_word(below[at : at + 1]):
            return False
    rest = layout.fields.keys() - fields
    guesses = combinations(rest, min(len(unknown), len(rest)))
    return any(layout.complete({*fields, *guess}) for guess in guesses)


def _is_word(part: Row) -> bool:
    """Whether these cells hold text that is neither a figure nor a mark for a missing one."""
    texts = [cells.text(cell) for cell in _known(part) if not cells.is_missing(cell)]
    return any(text.isalpha() for text in texts)


def _unknown(row: Row) -> list[int]:
    """The positions of the cells without a value."""
    return [at for at, cell in enumerate(row) if isinstance(cell, cells.Unknown)]


def _known(row: Row) -> Row:
    return [cell for cell in row if not isinstance(cell, cells.Unknown)]


def _has_figures(row: Row) -> bool:
    return any(map(cells.is_figure, _known(row)))


def _all_words(row: Row) -> bool:
    return any(map(cells.text, row)) and not any(map(cells.is_figure, row))


def _is_unit(cell: str) -> bool:
    return cell.startswith(("(", "[")) or bool(split_unit(f"x ({cell})")[1])


def split_unit(label: str) -> tuple[str, str | None]:
    """A header's name, and its unit as in "mean (min)", "mean_min", "MeanSecs" or "show %"."""
    name, unit = without_unit(label)
    return cells.word(name), unit


def without_unit(label: str) -> tuple[str, str | None]:
    """A header's name as it is written, and its unit."""
    short = len(label) <= _LONGEST_LABEL
    if short and (parts := _SUFFIXED.fullmatch(unicodedata.normalize("NFKC", label))):
        suffix = next(filter(None, parts.groups()[1:]), "")
        percent = suffix.strip().lower() in ("%", "percent", "pct")
        unit = "%" if percent else cells.unit_named(suffix)
        if unit or parts[2] is not None:
            return parts[1], unit
    return label, None


def words_of(label: str) -> list[str]:
    """A header's words, also where only capitals part them."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", label)
    return re.findall(r"[^\W\d_]+|\d+", cells.folded(spaced))


def match_columns(labels: list[str], layout: HeaderLayout) -> dict[str, int]:
    """The position of each field among these headers. Exact names win over those with a unit."""
    columns: dict[str, int] = {}
    for spellings in (
        [cells.word(label) for label in labels],
        [split_unit(label)[0] for label in labels],
    ):
        for field, headers in layout.fields.items():
            free = {
                name: at
                for at, name in reversed(list(enumerate(spellings)))
                if at not in columns.values()
            }
            hits = [free[name] for name in map(cells.word, headers) if name and name in free]
            if hits and field not in columns:
                columns[field] = hits[0]
    return layout.recognise(labels, columns)


def position_of(label: str, labels: list[str], named_by: str) -> int:
    """The column that the user calls `label`."""
    match = match_columns(labels, HeaderLayout({"": (label,)}, bool))
    if label in labels:
        match[""] = labels.index(label)
    if not match:
        raise InputError(
            f"{named_by} names the column {label!r}, but {listed(labels)}{near([label], labels)}"
        )
    refuse_twin(labels, match[""], f"one for {named_by}")
    return match[""]


def listed(labels: list[str]) -> str:
    """A table's columns, for a message."""
    return f"its columns are {some([shown(label) for label in labels if label])}"


def near(sought: Sequence[str], labels: list[str]) -> str:
    """A sentence with the headers that come closest to those that were sought in vain."""
    words = {label: cells.word(label) for label in labels if cells.word(label)}
    missing = [name for name in sought if cells.word(name) not in words.values()]

    def holds(label: str, part: str) -> bool:
        """From the start of a word, so that "Gender" holds no "end"."""
        parts = words_of(label[:_LONGEST_LABEL])
        return len(part) >= 3 and any(
            "".join(parts[k:]).startswith(part) for k in range(len(parts))
        )

    def likeness(label: str) -> float:
        word = words[label]
        return max(
            difflib.SequenceMatcher(None, word, cells.word(other)).ratio()
            + 0.7 * (holds(label, cells.word(other)) or holds(other, word))
            for other in missing
        )

    scores = {label: likeness(label) for label in words if missing}
    close = sorted((label for label in scores if scores[label] >= 0.7), key=lambda x: -scores[x])
    return f". Did you mean {' or '.join(map(shown, close[:6]))}?" if close else ""


def refuse_twin(labels: list[str], position: int, field: str) -> None:
    """Refuse a column whose header another column has too."""
    twins = [
        at + 1
        for at, label in enumerate(labels)
        if cells.word(label) == cells.word(labels[position])
    ]
    if len(twins) > 1:
        raise InputError(
            f"columns {twins[0]} and {twins[1]} are both called {labels[position]!r}; "
            f"rename the one that is not the {field}"
        )
