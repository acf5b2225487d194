"""The time limit and Ctrl-C, as reasons for a search to stop."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import FrameType
from typing import Literal, TypeAlias

from scip_dras.compiled import clock

StopReason: TypeAlias = Literal["time_limit", "interrupted"]

FIRST_SCHEDULE_GRACE = 2.0
"""Seconds past a deadline that may go into finding any schedule that keeps the rules."""


class Stopped(Exception):
    """Unwinds a search whose time is up, or that the user interrupted."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass
class _Presses:
    """How often Ctrl-C was pressed. The deadlines of one solve share it."""

    count: int = 0


class Deadline:
    """Tells a search when to stop: after `seconds`, or on more than `forgiven` Ctrl-Cs."""

    def __init__(
        self, seconds: float | None = None, presses: _Presses | None = None, forgiven: int = 0
    ) -> None:
        self._end = clock.now() + (math.inf if seconds is None else seconds)
        self._presses, self._forgiven = presses or _Presses(), forgiven

    def extended(self, seconds: float) -> Deadline:
        """A deadline for finishing up. It allows `seconds` more, and ignores the first Ctrl-C."""
        return Deadline(self.time_left() + seconds, self._presses, forgiven=1)

    def time_left(self) -> float:
        return max(self._end - clock.now(), 0.0)

    def reason(self) -> StopReason | None:
        """Why the search must stop now, if it must."""
        if self._presses.count > self._forgiven:
            return "interrupted"
        return "time_limit" if self.time_left() == 0 else None

    def check(self) -> None:
        """Raise `Stopped` if the search must stop now."""
        if reason := self.reason():
            raise Stopped(reason)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Apply the deadline also to the helpers that ask for the `deadline_in_force`."""
        token = _in_force.set(LenientDeadline(self, FIRST_SCHEDULE_GRACE))
        try:
            yield
        finally:
            _in_force.reset(token)

    @contextmanager
    def catching_ctrl_c(self) -> Iterator[None]:
        """Turn Ctrl-C into a request to stop, unless the application handles it itself."""
        on_main = threading.current_thread() is threading.main_thread()
        if not on_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, self._on_signal)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        """Count a Ctrl-C. The third is no longer a request, and raises at once."""
        self._presses.count += 1
        if self._presses.count > 2:
            raise KeyboardInterrupt


class LenientDeadline(Deadline):
    """A deadline with a grace, for work that a stop should not end at once.

    It ends `seconds` after it first finds the `strict` deadline over, or at the second Ctrl-C.
    """

    def __init__(self, strict: Deadline, seconds: float) -> None:
        super().__init__(None, strict._presses, forgiven=1)  # noqa: SLF001
        self.strict, self._seconds = strict, seconds

    def time_left(self) -> float:
        if self.strict.reason():
            self._end = min(self._end, clock.now() + self._seconds)
        return min(super().time_left(), self.strict.time_left() + self._seconds)

    def reason(self) -> StopReason | None:
        if (reason := super().reason()) is None:
            return None
        return self.strict.reason() or reason


_in_force: ContextVar[LenientDeadline] = ContextVar("deadline")


def deadline_in_force() -> LenientDeadline:
    """The deadline of the solve or plan that the caller is part of, with its grace."""
    return _in_force.get(None) or LenientDeadline(Deadline(), 0.0)


def until_stopped(search: Callable[[], object]) -> StopReason | None:
    """Run `search`, and say why it stopped early, if it did."""
    try:
        search()
    except Stopped as stop:
        return stop.reason
    except KeyboardInterrupt:
        return "interrupted"
    return None
