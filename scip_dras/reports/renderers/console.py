"""A report as text for a terminal. rich is imported when it is needed."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from scip_dras.reports.sections import Block, Facts, Section, Table, Text

_PROSE_WIDTH = 78


def as_text(sections: Iterable[Section], width: int) -> str:
    """The sections as text, without pictures and details. Tables are folded to fit `width`."""
    parts = []
    for section in sections:
        blocks = [b for b in section.blocks if isinstance(b, Facts) or not section.folded]
        shown = [text for block in blocks if (text := "\n".join(_lines(block, width)))]
        if section.titled and shown:
            shown[0] = f"{section.title}\n{shown[0]}"
        parts += shown
    return "\n\n".join(parts)


def _lines(block: Block, width: int) -> Iterator[str]:
    if isinstance(block, Text) and block.tone != "detail":
        yield from textwrap.wrap(block.text, _PROSE_WIDTH, break_on_hyphens=False)
    elif isinstance(block, Facts) and block.verbatim:
        yield from (f"{label}:\n  {text}" for label, text in block.pairs)
    elif isinstance(block, Facts):
        yield from _aligned(None, block.pairs, "<<", width)
    elif isinstance(block, Table):
        kept = [k for k, column in enumerate(block.columns) if not column.detail]
        header, *rows = (
            [row[k] for k in kept] for row in (block.header, *block.rows, block.footer) if row
        )
        align = "".join("<" if block.columns[k].kind == "name" else ">" for k in kept)
        yield from _aligned(header, rows, align, width)


def _aligned(
    header: Sequence[str] | None, rows: Sequence[Sequence[str]], align: str, width: int
) -> Iterator[str]:
    """The lines of a table. Plain ones are padded here, since loading rich takes long."""
    lines = [header, *rows] if header else rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if sum(widths) + 2 * (len(widths) - 1) > width or not all(map(str.isascii, chain(*lines))):
        return map(str.rstrip, _folded(header, rows, align, width))
    return ("  ".join(map("{:{}{}}".format, line, align, widths)).rstrip() for line in lines)


def _folded(
    header: Sequence[str] | None, rows: Iterable[Sequence[str]], align: str, width: int
) -> list[str]:
    """The lines of a table that is too wide, or has characters not one column wide."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False, show_header=header is not None)
    for label, side in zip(header or [""] * len(align), align, strict=True):
        table.add_column(Text(label), justify="left" if side == "<" else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # As Text, so that a name is never read as markup.
    console = Console(width=width, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return captured.get().splitlines()
