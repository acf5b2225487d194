"""Hands each piece of work to a process, which can be ended at any moment."""

from __future__ import annotations

import asyncio
import atexit
import contextlib
import math
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping
from pathlib import Path
from typing import Any

from scip_dras.web import worker
from scip_dras.web.worker import CRASHED, Event, Job, Memory, Work

_processes: Any = multiprocessing.get_context("spawn")
_idle: list[_Process] = []
"""The warm process, if it is free. Jobs beside it get further ones, which end with them."""

_PAUSE, _GRACE = 0.005, 0.3
"""Seconds between looks at a job, and for one that is cancelled to stop before it is killed."""


def warm_up(modules: list[str]) -> None:
    """Import `modules` once, for all processes, where the system allows that."""
    global _processes
    # Jobs import what this process would, and not a script that lies in the user's folder.
    os.environ |= {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    if sys.platform == "linux" and multiprocessing.get_start_method(allow_none=True) != "spawn":
        forking = multiprocessing.get_context("forkserver")
        forking.set_forkserver_preload(modules)
        # Its socket cannot be made if the temporary folder has a long path.
        with contextlib.suppress(OSError):
            (first := forking.Process()).start()
            first.join()
            _processes = forking


async def events(
    work: Work,
    files: Mapping[str, bytes],
    unwanted: Callable[[], Awaitable[bool]],
    memory: Memory | None = None,
) -> AsyncGenerator[Event]:
    """Do `work` in another process, and yield its progress and then its answer or error.

    `work` runs in a private folder that holds `files`, so that it knows them by their bare names.
    The work has stopped and the folder is gone when this generator ends, however it ends.
    """
    memory = {} if memory is None else memory
    with contextlib.ExitStack() as stack:
        try:
            os.makedirs(tempfile.gettempdir(), exist_ok=True)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="scip-dras-"))
            for name, content in files.items():
                await asyncio.to_thread(Path(folder, name).write_bytes, content)
            process = _take_process()
        except OSError as error:
            yield {"error": f"the calculation cannot start: {error.strerror}"}
            return
        stack.callback(process.release)
        await asyncio.to_thread(process.send, Job(work, folder, dict(memory)))
        cancelled, deadline = False, math.inf
        while time.monotonic() < deadline:
            if not cancelled and await unwanted():
                process.send(None)
                cancelled, deadline = True, time.monotonic() + _GRACE
            if (event := process.receive()) is None:
                await asyncio.sleep(_PAUSE)
            elif "memory" in event:
                memory.clear()
                memory |= event["memory"]
            else:
                is_last = "progress" not in event
                if is_last:
                    stack.close()
                if not cancelled:
                    yield event
                if is_last:
                    return


class _Process:
    """A worker's process, as the server sees it."""

    def __init__(self) -> None:
        self._pipe, workers_end = _processes.Pipe()
        self._process = _processes.Process(target=worker.work, args=(workers_end,), daemon=True)
        self._answered = False
        with workers_end:
            self._process.start()
        atexit.register(self.kill)  # It ignores the signal that multiprocessing would send it.

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def send(self, job: Job | None) -> None:
        self._answered = False
        with contextlib.suppress(OSError):  # `receive` reports its death.
            self._pipe.send(job)

    def receive(self) -> Event | None:
        """The job's next event, or None if there is none yet."""
        try:
            event = self._pipe.recv() if self._pipe.poll() else None
        except (EOFError, OSError):
            return {"error": CRASHED.format("its process died, perhaps for lack of memory")}
        self._answered = event is not None and not {"progress", "memory"} & event.keys()
        return event

    def release(self) -> None:
        """Keep it for the next job, unless it is still at work or another is kept already."""
        if self._answered and not _idle:
            _idle.append(self)
        else:
            self.kill()

    def kill(self) -> None:
        atexit.unregister(self.kill)
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _take_process() -> _Process:
    """The warm process, or else a new one."""
    global _processes
    if _idle:
        if (warm := _idle.pop()).alive:
            return warm
        warm.kill()
    try:
        return _Process()
    except FileNotFoundError:  # The temporary folder was cleaned, with the fork server's socket.
        _processes = multiprocessing.get_context("spawn")
        return _Process()
