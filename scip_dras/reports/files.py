"""Writes a file whole or not at all."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a hopeless output path before the work, rather than after it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file name")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist; create it")


def check_outputs(outputs: Iterable[Path], others: Sequence[Path]) -> None:
    """Refuse an output that cannot be written, or would replace another file of the same job."""
    for path in outputs:
        check_writable(path)
        for other in others:
            both_exist = path.exists() and other.exists()
            if path.samefile(other) if both_exist else path.resolve() == other.resolve():
                raise InputError(f"writing {path} would overwrite {other}; choose another name")
        others = [*others, path]


def write_atomically(path: Path, content: bytes) -> None:
    """Write to a scratch file beside `path`, and then put that in its place."""
    target = path.resolve()
    scratch = target.with_name(f".{os.urandom(16).hex()}.part")
    try:
        with scratch.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None
    finally:
        if os.path.exists(scratch):
            scratch.unlink()


def as_json(data: Any, indent: int | None = None) -> bytes:
    return (json.dumps(data, indent=indent, allow_nan=False) + "\n").encode()


def write_json(path: Path, data: Any, indent: int | None = None) -> None:
    write_atomically(path, as_json(data, indent))
