"""The decorators that turn a function into a kernel, which numba compiles at its first call."""

from __future__ import annotations

import hashlib
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from scip_dras.compiled.clock import preparing

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """The compiled `function`. It releases Python's lock, so that threads can share its work."""
    return cast(Function, _Kernel(cast(FunctionType, function), nogil=True))


def inlined(function: Function) -> Function:
    """A part of other kernels. A call would count references to each array that it is given."""
    return cast(Function, _Kernel(cast(FunctionType, function), inline="always"))


class _Kernel:
    def __init__(self, function: FunctionType, **options: object) -> None:
        self._function, self._options = function, options
        self._dispatcher: Any = None
        self._fingerprint = ""
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any) -> Any:
        try:
            return (self._dispatcher or self.dispatcher())(*arguments)
        except SystemError as error:
            # numba calls Python to hand back an array, and wraps a Ctrl-C that arrives just then.
            cause: BaseException | None = error
            while cause is not None and not isinstance(cause, KeyboardInterrupt):
                cause = cause.__cause__
            raise cause or error from None

    def dispatcher(self) -> Any:
        """numba's object for the function, which calls those of the kernels that it uses."""
        with preparing():
            if self._dispatcher is None:
                from scip_dras.compiled.dispatchers import dispatcher_for

                plain = self._function
                used = {name: kernel.dispatcher() for name, kernel in self._used(_Kernel).items()}
                linked = FunctionType(
                    plain.__code__, plain.__globals__ | used, None, plain.__defaults__
                )
                self._dispatcher = dispatcher_for(linked, self.fingerprint(), self._options)
        return self._dispatcher

    def fingerprint(self) -> str:
        """Changes with all that is compiled into the kernel: its file, constants and kernels."""
        if not self._fingerprint:
            try:
                source = Path(inspect.getfile(self._function)).read_bytes()
            except OSError:
                source = os.urandom(16)
            parts = self._options, self._used(int | float | tuple)
            kernels = [kernel.fingerprint() for kernel in self._used(_Kernel).values()]
            self._fingerprint = hashlib.sha256(source + repr((parts, kernels)).encode()).hexdigest()
        return self._fingerprint

    def _used(self, kind: Any) -> dict[str, Any]:
        known, names = self._function.__globals__, self._function.__code__.co_names
        return {name: known[name] for name in names if isinstance(known.get(name), kind)}
