"""Streams the raw rows of a CSV file or of a workbook's sheets."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from scip_dras.inputs.errors import InputError
from scip_dras.readers.text import decode, read_bytes
from scip_dras.readers.view import Book, Tab, View

MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 1_000_000_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")

Row: TypeAlias = Sequence[Any]


@dataclass(frozen=True)
class Sheet:
    """A grid of cells that can be read any number of times.

    Attributes:
        name: the sheet's name; empty for a CSV file.
        delimiter: of a CSV file, which hints at the decimal mark; empty for a workbook.
        guessed, garbled: as for `Text`.
        least_rows: a lower estimate of the number of rows that costs no parsing.
        view: what is out of view, which is known in full once all rows have been read.
    """

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    guessed: bool = False
    garbled: bool = False
    least_rows: int = 0
    view: View = field(default_factory=View)

    def source(self, file: str) -> str:
        return f"{file}, sheet {self.name!r}" if self.name else file


def open_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a file, whose content rather than its name says what it is."""
    data = read_bytes(path)
    if data.startswith(b"PK"):
        return _workbook(data, path.name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _old_workbook(data, path.name)
    text = decode(data, path.name, encoding)
    content = text.content.replace("\0", "")
    delimiter = _delimiter(content[:200_000])
    lines = 0 if '"' in content else content.count("\n") - content.count("\n\n") * 2
    rows = partial(_csv_rows, content, delimiter, path.name)
    return [Sheet(rows, "", delimiter, text.guessed, text.garbled, lines)]


def _csv_rows(content: str, delimiter: str, name: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for match in _LINE.finditer(content):
            line = match.group()
            yield "\n" if line.startswith("```") else line
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if ended:  # The reader looked past the last line, so a quote is still open.
                raise csv.Error("a quote is never closed")
            if len(row) > MAX_COLUMNS:
                raise csv.Error(f"there are more than {MAX_COLUMNS} columns")
            start = reader.line_num + 1
            yield row
    except csv.Error as error:
        raise InputError(f"{name}, line {start}: {error}; correct it, or check the file") from None


def _delimiter(head: str) -> str:
    """The mark that splits the most lines into the same number of fields."""
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', head):
        return declared[1]
    lines = [line for line in islice(head.splitlines(), 200) if line.strip()]

    def agreement(mark: str) -> int:
        widths = Counter(len(re.sub('"[^"]*"', "", line).split(mark)) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    # A decimal comma never appears in the header, and on a tie the comma loses.
    best = max(("\t", ";", "|", ","), key=agreement)
    first = lines[0] if lines else ""
    one_column = best == "," and "," not in first and all(
        re.fullmatch(r"\s*(\d+(,\d+)?|[^\d,]*)\s*", line) for line in lines
    )  # fmt: skip
    return ";" if one_column else best


def _workbook(data: bytes, name: str) -> list[Sheet]:
    kind = ".ods" if name.lower().endswith(".ods") else ".xlsx"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            kind = ".ods" if "content.xml" in archive.namelist() else ".xlsx"
        if unpacked <= MAX_UNPACKED_BYTES:
            # Late: most runs read no workbook.
            if kind == ".ods":
                from scip_dras.readers.ods import OpenDocument

                return _sheets(OpenDocument(data, MAX_COLUMNS), name, kind)
            from scip_dras.readers.workbook import Workbook

            return _sheets(Workbook(data, MAX_COLUMNS), name, kind)
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        raise _damaged(name, kind, error) from None
    raise InputError(
        f"{name} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB; save the sheet as CSV"
    )


def _old_workbook(data: bytes, name: str) -> list[Sheet]:
    from scip_dras.readers.xls import OldWorkbook  # Late, as above.

    try:
        return _sheets(OldWorkbook(data), name, ".xls")
    except Exception as error:
        raise InputError(
            f"{name} is encrypted, or is not a readable .xls workbook ({error}); save it as .xlsx "
            "or CSV, without a password"
        ) from None


def _sheets(book: Book, name: str, kind: str) -> list[Sheet]:
    def rows(tab: Tab) -> Iterator[Row]:
        try:
            yield from book.rows(tab)
        except Exception as error:
            raise _damaged(name, kind, error) from None

    return [Sheet(partial(rows, tab), tab.name, view=tab.view) for tab in book.tabs]


def _damaged(name: str, kind: str, error: Exception) -> InputError:
    return InputError(
        f"{name} is not a readable {kind} workbook ({error}); save it again, or as CSV"
    )
