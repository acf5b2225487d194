"""The clock, Ctrl-C, statistics and progress reports of one solve."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType
from typing import Literal, NamedTuple, TypeAlias

StopReason: TypeAlias = Literal["time_limit", "interrupted"]


class Progress(NamedTuple):
    """The bounds on the optimum after `seconds`."""

    seconds: float
    bound: float
    objective: float


@dataclass
class Stats:
    """The work that a solve took. Times are wall-clock seconds.

    Attributes:
        method: the method that ran.
        rounds: how often the master's solution was separated.
        cuts: arcs and cuts added to the master, counting the arcs that it started with.
        nodes: branch-and-bound nodes of the master.
        oracle_calls: separation problems solved.
        master_time, oracle_time, certificate_time: the parts of `total_time`.
        inequalities: rows that the separation MILP got from each family, "20a" to "20f".
        history: the bounds each time that one of them moved.
    """

    method: str = ""
    rounds: int = 0
    cuts: int = 0
    nodes: int = 0
    oracle_calls: int = 0
    master_time: float = 0.0
    oracle_time: float = 0.0
    certificate_time: float = 0.0
    total_time: float = 0.0
    inequalities: dict[str, int] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)


class Stopped(Exception):
    """Unwinds a search whose time is up, or that the user interrupted."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


class Watch:
    """Tells a search when to stop, and collects what it reports."""

    def __init__(
        self,
        time_limit: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        parent: Watch | None = None,
    ) -> None:
        self.stats = Stats()
        self.unit = 1.0
        self._start = time.perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self._progress = progress
        self._root: Watch = parent._root if parent else self
        self._signals = 0
        self._forgiven: int = parent._forgiven if parent else 0

    def side_job(self) -> Watch:
        """A watch with the same deadline and its own statistics."""
        return Watch(self.time_left(), parent=self)

    def overtime(self, seconds: float) -> Watch:
        """A watch for finishing up. It allows `seconds` more, and ignores the first Ctrl-C."""
        watch = Watch(self.time_left() + seconds, parent=self)
        watch._forgiven = 1
        return watch

    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def time_left(self) -> float:
        return max(self._limit - self.elapsed(), 0.0)

    def reason(self) -> StopReason | None:
        """Why the search must stop now, if it must."""
        if self._root._signals > self._forgiven:
            return "interrupted"
        return "time_limit" if self.time_left() == 0 else None

    def check(self) -> None:
        if reason := self.reason():
            raise Stopped(reason)

    def report(self, bound: float, objective: float) -> None:
        """Note the current bounds, given in multiples of `unit`."""
        point = Progress(self.elapsed(), float(bound * self.unit), float(objective * self.unit))
        history = self.stats.history
        if not history or history[-1][1:] != point[1:]:
            history.append(point)
        if self._progress:
            self._progress(point)

    def pulse(self) -> None:
        """Repeat the last report, to show that a long step is still running."""
        if self._progress:
            last = self.stats.history[-1] if self.stats.history else Progress(0, 0, math.inf)
            self._progress(last._replace(seconds=self.elapsed()))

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
        self._signals += 1
        if self._signals > 2:
            raise KeyboardInterrupt


def until_stopped(search: Callable[[], object]) -> StopReason | None:
    """Run `search`, and say why it stopped early, if it did."""
    try:
        search()
    except Stopped as stop:
        return stop.reason
    except KeyboardInterrupt:
        return "interrupted"
    return None
