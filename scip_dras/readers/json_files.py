"""Reads JSON files."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem, any_problem
from scip_dras.readers.text import decode, read_bytes


def is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def parse_json(data: bytes, name: str, encoding: str | None = None) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(f"the key {key!r} appears twice")
            entries[key] = value
        return entries

    text = decode(data, name, encoding)
    if text.garbled:
        raise InputError(f"{name} is not Unicode text; save it as UTF-8")
    try:
        return json.loads(text.content, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid JSON: {error}; correct it (JSON has no comments, and no comma "
            "after the last item)"
        ) from None


def read_json(path: Path, encoding: str | None = None) -> Any:
    return parse_json(read_bytes(path), path.name, encoding)


def read_problem(path: Path, encoding: str | None = None) -> Problem | RoomProblem:
    return any_problem(read_json(path, encoding))
