"""Runs each piece of work in a process of its own, which can be ended at any moment."""

from __future__ import annotations

import asyncio
import contextlib
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeAlias

from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.requests.answer import Watcher
from scip_dras.web.complaints import complaint

Event: TypeAlias = dict[str, Any]
Work: TypeAlias = Callable[[Watcher], Event]

_processes: Any = multiprocessing.get_context("spawn")
_PAUSE = 0.03
_CRASHED = "the calculation ended without an answer ({}); try again, or change a setting"


def warm_up(modules: list[str]) -> None:
    """Import `modules` once, for all jobs, where the system allows that."""
    global _processes
    # Jobs import what this process would, and not a script that lies in the user's folder.
    os.environ |= {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    if sys.platform == "linux":
        forking = multiprocessing.get_context("forkserver")
        forking.set_forkserver_preload(modules)
        # Its socket cannot be made if the temporary folder has a long path.
        with contextlib.suppress(OSError):
            (first := forking.Process()).start()
            first.join()
            _processes = forking


async def events(
    work: Work, files: Mapping[str, bytes], unwanted: Callable[[], Awaitable[bool]]
) -> AsyncGenerator[Event]:
    """Progress, and then an answer or an error.

    `work` runs in a private folder that holds `files`, so that it knows them by their bare names.
    The process and the folder are gone when this generator ends, however it ends.
    """
    with contextlib.ExitStack() as stack:
        try:
            os.makedirs(tempfile.gettempdir(), exist_ok=True)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="scip-dras-"))
            for name, content in files.items():
                await asyncio.to_thread(Path(folder, name).write_bytes, content)
            ours, theirs = _processes.Pipe(duplex=False)
            stack.enter_context(ours)
            with theirs:
                process = _start(work, folder, theirs)
        except OSError as error:
            yield {"error": f"the calculation cannot start: {error.strerror}"}
            return
        stack.callback(process.join)
        stack.callback(process.kill)
        while not await unwanted():
            try:
                event = ours.recv() if ours.poll() else None
            except (EOFError, OSError):
                event = {"error": _CRASHED.format("its process died, perhaps for lack of memory")}
            if event is None:
                await asyncio.sleep(_PAUSE)
            elif "progress" in event:
                yield event
            else:
                stack.close()
                yield event
                return


def _start(*arguments: Any) -> Any:
    global _processes
    try:
        (process := _processes.Process(target=_work, args=arguments, daemon=True)).start()
    except FileNotFoundError:  # The temporary folder was cleaned, with the fork server's socket.
        _processes = multiprocessing.get_context("spawn")
        (process := _processes.Process(target=_work, args=arguments, daemon=True)).start()
    return process


class _Reporter(Watcher):
    def __init__(self, send: Callable[[Event], None]) -> None:
        self._send, self._due = send, 0.0

    def show(self, text: str) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.1
            self._send({"progress": text, "done": self.done, "total": self.total})


def _work(work: Work, folder: str, server: Connection) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # The server gets them too, and tidies up.
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=_end_with_server, args=(folder,), daemon=True).start()
    os.chdir(folder)
    tempfile.tempdir = folder  # openpyxl writes each sheet to a temporary file first.

    def send(event: Event) -> None:
        try:
            server.send(event)
        except OSError:
            _abandon(folder)

    try:
        event = work(_Reporter(send))
    except (InputError, SolverError) as error:
        event = complaint(error)
    except Exception as error:
        traceback.print_exc()
        event = {"error": _CRASHED.format(f"{type(error).__name__}; the terminal has details")}
    send(event)
    threading.Event().wait()  # Until the server, or the thread above, removes the folder.


def _end_with_server(folder: str) -> None:
    """Leave neither a process nor a file behind if the server is killed."""
    if server := multiprocessing.parent_process():
        server.join()
        _abandon(folder)


def _abandon(folder: str) -> None:
    os.chdir(os.path.dirname(folder))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
