"""Keeps compiled code on disk. This is the only file that uses numba's private names.

numba's own cache overlooks changes to the functions that a kernel calls, trusts whatever its files
hold, and raises if it cannot write them.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from scip_dras.compiled.notices import COMPILING, NOT_KEPT, tell_once

CHECKSUM = hashlib.sha256().digest_size


def attach_cache(dispatcher: Any, function: FunctionType, fingerprint: str) -> None:
    """Replace the dispatcher's cache. Raises `AttributeError` if numba has renamed a part of it."""
    numbas_cache = FunctionCache(function)
    relied_on = (
        (dispatcher, ["_cache"]),
        (numbas_cache, ["_cache_file", "_load_overload", "load_overload", "save_overload"]),
        (rtsys, ["initialize"]),
    )
    for holder, names in relied_on:
        for name in names:
            getattr(holder, name)
    dispatcher._cache = _Cache(function, fingerprint)  # noqa: SLF001


class _Cache(FunctionCache):
    """numba's cache for one kernel, on our own files. A failure to load or save is not fatal."""

    def __init__(self, function: FunctionType, fingerprint: str) -> None:
        super().__init__(function)
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(Path(self.cache_path), name, fingerprint)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # numba would first import all that it can compile, which takes longer than most plans.
            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        tell_once(COMPILING)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:  # The kernel runs all the same.
            tell_once(NOT_KEPT)


class _Files:
    """The files that hold one kernel's code: one per signature and processor.

    Their names are abbreviated, to fit Windows's paths. A checksum covers all that a name
    abbreviates, so no file can be taken for another.
    """

    def __init__(self, folder: Path, name: str, fingerprint: str) -> None:
        self._folder, self._identity = folder, (name, fingerprint, numba.__version__)
        self._kernel, self._version = _short(name), _short(self._identity)

    def load(self, key: Any) -> Any:
        """The saved code, or None if the file is damaged or belongs to something else."""
        content = self._path(key).read_bytes()
        checksum, data = content[:CHECKSUM], content[CHECKSUM:]
        return pickle.loads(data) if checksum == self._checksum(key, data) else None

    def save(self, key: Any, compiled: Any) -> None:
        """Write the code in one step, and delete the files of the kernel's older versions."""
        path, data = self._path(key), dumps(compiled)
        for other in self._folder.glob(f"{self._kernel}.*.nbc"):
            if self._version not in other.name:
                other.unlink(missing_ok=True)
        partial = self._folder / f"{os.urandom(8).hex()}.part"
        try:
            partial.write_bytes(self._checksum(key, data) + data)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._kernel}.{self._version}.{_short(key)}.nbc"

    def _checksum(self, key: Any, data: bytes) -> bytes:
        return hashlib.sha256(repr((self._identity, key)).encode() + data).digest()


def _short(value: object) -> str:
    """An abbreviation of any value, for a file's name."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]
