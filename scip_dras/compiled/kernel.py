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
    """Decorate a function to be compiled at its first call.

    It releases Python's lock, so that threads can share its work.
    """
    return cast(Function, _Kernel(cast(FunctionType, function), nogil=True))


def inlined(function: Function) -> Function:
    """Decorate a helper whose body is compiled into each kernel that uses it.

    That is faster than a call, which counts references to each array that it is given.
    """
    return cast(Function, _Kernel(cast(FunctionType, function), inline="always"))


class _Kernel:
    """Stands in for a function, and hands it to numba only when it is first called."""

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
        """numba's callable for the function, linked to those of the kernels that it uses."""
        with preparing():
            if self._dispatcher is None:
                from scip_dras.compiled.dispatchers import dispatcher_for

                original = self._function
                used = {name: kernel.dispatcher() for name, kernel in self._used(_Kernel).items()}
                linked = FunctionType(
                    original.__code__, original.__globals__ | used, None, original.__defaults__
                )
                self._dispatcher = dispatcher_for(linked, self.fingerprint(), self._options)
        return self._dispatcher

    def fingerprint(self) -> str:
        """A hash of all that is compiled into the kernel: its file, constants and other kernels."""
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
        """The globals of this `kind` that the function refers to, by name."""
        namespace, names = self._function.__globals__, self._function.__code__.co_names
        return {name: namespace[name] for name in names if isinstance(namespace.get(name), kind)}
