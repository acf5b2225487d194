"""Tells on stderr why a first call takes long."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import cache

COMPILING = "scip-dras is compiling its kernels, which takes some seconds"
NOT_KEPT = "scip-dras cannot save its kernels; set NUMBA_CACHE_DIR to a writable folder"


@cache
def tell_once(message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            print(message, file=sys.stderr)
