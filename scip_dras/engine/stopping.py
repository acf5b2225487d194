"""The time limit and Ctrl-C, as reasons for a search to stop."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Literal, TypeAlias

StopReason: TypeAlias = Literal["time_limit", "interrupted"]


class Stopped(Exception):
    """Unwinds a search whose time is up, or that the user interrupted."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass
class _Presses:
    count: int = 0


class _Clock:
    """Seconds that count towards time limits."""

    excused = 0.0

    @classmethod
    def now(cls) -> float:
        return time.perf_counter() - cls.excused


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Keep work that is done only once, such as compiling, from using up a time limit."""
    started = time.perf_counter()
    try:
        yield
    finally:
        _Clock.excused += time.perf_counter() - started


class Deadline:
    """Tells a search when to stop: after `seconds`, or on more than `forgiven` Ctrl-Cs."""

    def __init__(
        self, seconds: float | None = None, presses: _Presses | None = None, forgiven: int = 0
    ) -> None:
        self._end = _Clock.now() + (math.inf if seconds is None else seconds)
        self._presses, self._forgiven = presses or _Presses(), forgiven

    def extended(self, seconds: float) -> Deadline:
        """A deadline for finishing up. It allows `seconds` more, and ignores the first Ctrl-C."""
        return Deadline(self.time_left() + seconds, self._presses, forgiven=1)

    def time_left(self) -> float:
        return max(self._end - _Clock.now(), 0.0)

    def reason(self) -> StopReason | None:
        """Why the search must stop now, if it must."""
        if self._presses.count > self._forgiven:
            return "interrupted"
        return "time_limit" if self.time_left() == 0 else None

    def check(self) -> None:
        if reason := self.reason():
            raise Stopped(reason)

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
        self._presses.count += 1
        if self._presses.count > 2:
            raise KeyboardInterrupt


class Lenient(Deadline):
    """Stops some `seconds` after another deadline does, or at the second Ctrl-C."""

    def __init__(self, strict: Deadline, seconds: float) -> None:
        super().__init__(strict.time_left() + seconds, strict._presses, forgiven=1)  # noqa: SLF001
        self._strict, self._seconds = strict, seconds

    def reason(self) -> StopReason | None:
        if (strict := self._strict.reason()) == "interrupted":
            self._end = min(self._end, _Clock.now() + self._seconds)
        own = super().reason()
        return strict or own if own else None


def until_stopped(search: Callable[[], object]) -> StopReason | None:
    """Run `search`, and say why it stopped early, if it did."""
    try:
        search()
    except Stopped as stop:
        return stop.reason
    except KeyboardInterrupt:
        return "interrupted"
    return None
