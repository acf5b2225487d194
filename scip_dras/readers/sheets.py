"""Streams the raw rows of a CSV file or of a workbook's sheets."""

from __future__ import annotations

import contextlib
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
from scip_dras.inputs.naming import marked
from scip_dras.readers.book import Book, Tab
from scip_dras.readers.limits import MAX_COLUMNS, MAX_ROW_BYTES, oversized
from scip_dras.readers.text import decode, read_bytes, refuse_markup
from scip_dras.readers.view import SheetView

MAX_UNPACKED_BYTES = 1_000_000_000
_LINE = re.compile(r"[^\r\n]+(?:\r\n?|\n)?|\r\n?|\n")
_ZIP = re.compile(rb"PK[\x01-\x08]")
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x08\x10-\x14]\x00")
"""An xls workbook starts with its container, or else with its first record."""

Row: TypeAlias = Sequence[Any]


@dataclass(frozen=True)
class Sheet:
    """A grid of cells that can be read any number of times.

    Attributes:
        name: the sheet's name; empty for a CSV file.
        delimiter: of a CSV file, which hints at the decimal mark; empty for a workbook.
        guessed, garbled: as for `DecodedText`.
        least_rows: a lower estimate of the number of rows that costs no parsing.
        view: what is out of view, which is known in full once all rows have been read.
    """

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    guessed: bool = False
    garbled: bool = False
    least_rows: int = 0
    view: SheetView = field(default_factory=SheetView)

    def source(self, file: str) -> str:
        return f"{file}, sheet {self.name!r}" if self.name else file


def open_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The sheets of a file, whose content rather than its name says what it is."""
    data = read_bytes(path)
    if _ZIP.match(data):
        return _workbook(data, path.name)
    if _XLS.match(data):
        return _old_workbook(data, path.name)
    text = decode(data, path.name, encoding)
    content = text.content.replace("\0", "")
    refuse_markup(content[:200_000], path.name)
    delimiter = _delimiter(content[:200_000])
    lines = 0 if '"' in content else content.count("\n") - content.count("\n\n") * 2
    rows = partial(_csv_rows, content, delimiter, path.name)
    return [Sheet(rows, "", delimiter, text.guessed, text.garbled, lines)]


def _csv_rows(content: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows of a CSV text. A row that is too large is refused before its end."""
    ended, start, spent = False, 1, 0

    def lines() -> Iterator[str]:
        nonlocal ended, spent
        for match in _LINE.finditer(content):
            line = match.group()
            if (spent := spent + len(line)) > MAX_ROW_BYTES:
                raise oversized(f"{name}, line {start}")
            yield "\n" if line.startswith("```") else line
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if ended:  # The reader looked past the last line, so a quote is still open.
                raise csv.Error("a quote is never closed")
            if len(row) > MAX_COLUMNS:
                raise oversized(f"{name}, line {start}")
            start, spent = reader.line_num + 1, 0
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
    """The sheets of a zip archive, if it is an xlsx or an ods workbook."""
    kind = ".ods" if name.lower().endswith(".ods") else ".xlsx"
    with _parsing(name, kind):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB; save the sheet as CSV"
        )
    with _parsing(name, kind):
        locked, parts = _is_encrypted(archive), archive.namelist()
    if locked:
        raise _locked(name)
    # Late imports: most runs read no workbook.
    if "content.xml" in parts:
        from scip_dras.readers.ods import OpenDocument

        return _sheets(partial(OpenDocument, archive), name, ".ods")
    if "[Content_Types].xml" in parts and "xl/workbook.bin" not in parts:
        from scip_dras.readers.workbook import Workbook

        return _sheets(partial(Workbook, data), name, ".xlsx")
    what = "an .xlsb workbook" if "xl/workbook.bin" in parts else "a zip archive of other files"
    raise InputError(f"{name} is {what}, which is not read; save the table as .xlsx or CSV")


def _is_encrypted(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive, or the ods workbook in it, has a password on all or on a part."""
    parts, manifest = archive.namelist(), "META-INF/manifest.xml"
    if "encrypted-package" in parts or any(entry.flag_bits & 1 for entry in archive.infolist()):
        return True
    return manifest in parts and b"encryption-data" in archive.read(manifest)


def _old_workbook(data: bytes, name: str) -> list[Sheet]:
    from scip_dras.readers.xls import OldWorkbook  # Late, as above.

    try:
        return _sheets(partial(OldWorkbook, data), name, ".xls")
    except InputError as error:
        # An xlsx workbook with a password is stored in the container of xls.
        if "Workbook is encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            raise _locked(name) from None
        raise


def _locked(name: str) -> InputError:
    return InputError(f"{name} is encrypted with a password; save a copy without the password")


def _sheets(open_book: Callable[[], Book], name: str, kind: str) -> list[Sheet]:
    with _parsing(name, kind):
        book = open_book()

    def rows(tab: Tab) -> Iterator[Row]:
        with _parsing(name, kind):
            yield from book.rows(tab)

    return [
        Sheet(partial(rows, tab), tab.name, least_rows=tab.height, view=tab.view)
        for tab in book.tabs
    ]


@contextlib.contextmanager
def _parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library's parser raises into a refusal that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}, {marked(error)}") from None
    except Exception as error:
        raise InputError(
            f"{name} is not a readable {kind} workbook ({error}); open it in a spreadsheet "
            "program, and save it as .xlsx or CSV"
        ) from None
