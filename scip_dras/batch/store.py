"""A folder of results, from which a batch resumes."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

from scip_dras.engine.solving import Settings
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.records import FIRST_VERSION, unversioned
from scip_dras.model.problem import Problem
from scip_dras.model.result import Result
from scip_dras.model.room_result import RoomsResult, any_result
from scip_dras.model.rooms import RoomProblem
from scip_dras.readers.json_files import read_json
from scip_dras.reports.files import write_json


def fingerprint(problem: Problem | RoomProblem, settings: Settings) -> str:
    """A hash that changes whenever the problem or the way to solve it does."""
    oracle = type(settings.oracle).__name__
    data = [problem.to_dict(), settings.method, oracle, settings.gap, settings.time_limit]
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class Store:
    """Saves and loads results by name, and never overwrites a file of another kind."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        self._folder = folder

    def load(self, name: str, stamp: str) -> Result | RoomsResult | None:
        """The saved result, if it is whole and belongs to this very problem.

        Raises InputError for a file that must not be overwritten.
        """
        path = self._path(name)
        try:
            data = read_json(path)
        except InputError:
            return None
        if not isinstance(data, dict) or "status" not in data:
            raise InputError(f"{path} exists and is not a result; move it, or use another folder")
        if unversioned(str(path), data).get("fingerprint") != stamp:
            return None
        try:
            return any_result(data)
        except InputError:
            return None

    def save(self, name: str, data: dict[str, Any], stamp: str) -> None:
        write_json(self._path(name), data | {"fingerprint": stamp})

    def save_failure(self, name: str, data: dict[str, Any]) -> None:
        """Record a failure, unless that would replace anything but an earlier one."""
        path = self._path(name)
        if path.exists():
            try:
                earlier = read_json(path)
            except InputError:
                return
            if earlier.get("status") not in ("bad_input", "failed"):
                return
        write_json(path, {"version": FIRST_VERSION, **data, "fingerprint": None})

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.json"
