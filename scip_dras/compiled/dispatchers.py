"""Hands a kernel to numba, keeps the compiled code on disk, and tells of compiling on stderr.

numba's own cache overlooks changes to the functions that a kernel calls, trusts whatever its files
hold, and raises if it cannot write them.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from scip_dras.compiled.kernel import preparing

CHECKSUM = hashlib.sha256().digest_size


def dispatcher_for(function: FunctionType, fingerprint: str, options: dict[str, object]) -> Any:
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    try:
        dispatcher._cache = _Cache(function, fingerprint)  # noqa: SLF001
    except (RuntimeError, OSError):  # Neither the installation nor the user's folder is writable.
        dispatcher._cache = _NoCache()  # noqa: SLF001
    compile_now = dispatcher.compile

    def compile_off_the_clock(signature: Any) -> Any:
        with preparing():
            return compile_now(signature)

    dispatcher.compile = compile_off_the_clock
    return dispatcher


class _Cache(caching.FunctionCache):
    def __init__(self, function: FunctionType, fingerprint: str) -> None:
        super().__init__(function)
        name = f"{function.__module__}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(Path(self.cache_path), name, fingerprint[:16])

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # numba would first import all that it can compile, which takes longer than most plans.
            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        _announce(" and is done only once")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce("; set NUMBA_CACHE_DIR to a writable folder to keep them")


class _Files:
    """A file per signature and processor. Its checksum covers its name, so none can be mistaken."""

    def __init__(self, folder: Path, name: str, fingerprint: str) -> None:
        self._folder, self._name, self._current = folder, name, f"{name}.{fingerprint}"

    def load(self, key: Any) -> Any:
        path = self._path(key)
        content = path.read_bytes()
        checksum, data = content[:CHECKSUM], content[CHECKSUM:]
        return pickle.loads(data) if checksum == _checksum(path, data) else None

    def save(self, key: Any, compiled: Any) -> None:
        path, data = self._path(key), serialize.dumps(compiled)
        for outdated in self._folder.glob(f"{self._name}.*.nbc"):
            if not outdated.name.startswith(self._current):
                outdated.unlink(missing_ok=True)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            partial.write_bytes(_checksum(path, data) + data)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        target = hashlib.sha256(repr((key, numba.__version__)).encode()).hexdigest()
        return self._folder / f"{self._current}.{target[:16]}.nbc"


def _checksum(path: Path, data: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + data).digest()


@cache
def _announce(remark: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(
                f"scip-dras is compiling its kernels, which takes some seconds{remark}",
                file=sys.stderr,
            )
