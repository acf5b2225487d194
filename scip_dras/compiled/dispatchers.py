"""Hands a kernel to numba: with our own cache where numba lets us, and else with its own."""

from __future__ import annotations

from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np

from scip_dras.compiled.clock import preparing
from scip_dras.compiled.notices import NOT_KEPT, tell_once


def dispatcher_for(function: FunctionType, fingerprint: str, options: dict[str, object]) -> Any:
    """numba's callable for `function`, which compiles it on demand and caches the code.

    The `fingerprint` must change whenever anything that is compiled into the function does.
    """
    compiler = numba.njit(error_model="numpy", **options)
    if (dispatcher := compiler(function)) is function:  # NUMBA_DISABLE_JIT is set.
        return np.errstate(all="ignore")(function)
    try:
        from scip_dras.compiled.cache import attach_cache

        attach_cache(dispatcher, function, fingerprint)
    except (RuntimeError, OSError):  # Neither the installation nor the user's folder is writable.
        tell_once(NOT_KEPT)
    except (ImportError, AttributeError, TypeError):  # One of numba's private names has moved.
        dispatcher = _with_numbas_cache(function, fingerprint, options) or compiler(function)
    if compile_function := getattr(dispatcher, "compile", None):
        dispatcher.compile = _off_the_clock(compile_function)
    return dispatcher


def _with_numbas_cache(function: FunctionType, fingerprint: str, options: dict[str, object]) -> Any:
    """A dispatcher with numba's own cache, for when ours cannot be attached.

    None if there is no folder to keep the code in.
    """
    # numba names its files after the function, and would overlook changes to those that it calls.
    function.__qualname__ = f"k{fingerprint[:12]}"
    try:
        return numba.njit(error_model="numpy", cache=True, **options)(function)
    except (RuntimeError, OSError):
        tell_once(NOT_KEPT)
        return None


def _off_the_clock(compile_function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Wrap a dispatcher's `compile`, so that its time does not count towards time limits."""

    def compile_unclocked(signature: Any) -> Any:
        with preparing():
            return compile_function(signature)

    return compile_unclocked
