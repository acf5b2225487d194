"""Takes in a file, which is then held in memory."""

from __future__ import annotations

import os
import re
from collections.abc import AsyncIterable
from dataclasses import dataclass, field
from pathlib import Path

from scip_dras.inputs.errors import InputError
from scip_dras.readers.json_files import is_json
from scip_dras.readers.text import MAX_BYTES
from scip_dras.web.worker import Memory


class TooLarge(InputError):
    """More bytes than the limit allows."""


@dataclass(frozen=True)
class Upload:
    """A file that a tab has sent, with what was last read from it.

    Its name is a label for messages and for the command, and never holds a folder.
    """

    name: str
    content: bytes
    memory: Memory = field(default_factory=dict)


async def receive(name: str, sizes: list[str], chunks: AsyncIterable[bytes]) -> Upload:
    """Take in a file of an allowed name and size. `sizes` are what the sender announced."""
    name = _bare_name(name)
    refusal = f"{name} is past the limit of {MAX_BYTES // 10**6} MB; split or trim it"
    return Upload(name, await limited(chunks, sizes, MAX_BYTES, refusal))


async def limited(chunks: AsyncIterable[bytes], sizes: list[str], most: int, refusal: str) -> bytes:
    """A request's body, refused as soon as it is announced or seen to exceed `most` bytes."""
    if any(size.isdecimal() and float(size) > most for size in sizes):
        raise TooLarge(refusal, field="file")
    content = bytearray()
    async for chunk in chunks:
        if len(content) + len(chunk) > most:
            raise TooLarge(refusal, field="file")
        content += chunk
    return bytes(content)


def _bare_name(path: str) -> str:
    """A file's name without any folder, if the page can take a file of that name."""
    name = Path(re.split(r"[/\\]", path)[-1]).name
    empty = not name.strip(". ")
    unprintable = re.search(r"[\x00-\x1f\x7f-\x9f]", name)
    too_long = len(os.fsencode(name)) > 255
    if empty or unprintable or too_long:
        raise InputError(f"a file cannot be called {name[:60]!r} here; rename it", field="file")
    if is_json(Path(name)):
        raise InputError(
            f"{name} is not a log or a slot table; give JSON problems to scip-dras solve",
            field="file",
        )
    return name
