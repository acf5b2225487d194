"""Compiles a kernel on its first call, keeps the result on disk, and says so on stderr."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, TypeVar, cast

from scip_dras.engine.stopping import off_the_clock

with off_the_clock():
    import numba
    from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_uncached: set[str] = set()


def inlined(function: Function) -> Function:
    """A part of other kernels. A call would count references to each array that it is given."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def kernel(function: Function) -> Function:
    """The compiled `function`. It releases Python's lock, so that threads can share its work."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        _uncached.add(function.__name__)
        return cast(Function, numba.njit(**options)(function))


class _Announcer(event.Listener):
    """Hears of compilations, which numba runs one at a time, and only if its cache has none."""

    def __init__(self) -> None:
        self._pauses, self._depth, self._said = ExitStack(), 0, False

    def on_start(self, happening: Any) -> None:
        if not _is_ours(happening):
            return
        if not self._depth:
            self._pauses.enter_context(off_the_clock())
        self._depth += 1
        if not self._said and sys.stderr is not None:
            self._said = True
            advice = "; set NUMBA_CACHE_DIR to a writable folder to keep them"
            with suppress(OSError, ValueError):
                print(
                    "scip-dras is compiling its kernels, which takes some seconds"
                    + (advice if _uncached else " and is done only once"),
                    file=sys.stderr,
                )

    def on_end(self, happening: Any) -> None:
        if _is_ours(happening):
            self._depth -= 1
            if not self._depth:
                self._pauses.close()


def _is_ours(happening: Any) -> bool:
    return str(happening.data["dispatcher"].py_func.__module__).startswith(f"{__package__}.")


event.register("numba:compile", _Announcer())
