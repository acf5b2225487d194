"""The process that does the page's work, one job at a time, and stays warm between jobs."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeAlias, TypeVar

from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.requests.answer import Watcher
from scip_dras.web.complaints import complaint

T = TypeVar("T")
Event: TypeAlias = dict[str, Any]
Work: TypeAlias = Callable[[Watcher], Event]
Memory: TypeAlias = dict[str, bytes]
"""What was last read from a file, pickled, by how it was read. The server holds it."""

CRASHED = "the calculation ended without an answer ({}); try again, or change a setting"


class Job(NamedTuple):
    """Work to do in a private folder, with what was last read from its file."""

    work: Work
    folder: str
    memory: Memory


class _Unwanted(Exception):
    """The server has asked the job to stop."""


class _Relay(Watcher):
    """Passes a job's progress and readings to the server, and stops the job when asked to."""

    def __init__(self, worker: _Worker, memory: Memory) -> None:
        self._worker, self._memory, self._due = worker, memory, 0.0

    def show(self, text: str) -> None:
        if self._worker.server.poll():
            raise _Unwanted
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.1
            self._worker.send({"progress": text, "done": self.done, "total": self.total})

    def remembered(self, key: str, read: Callable[[], T]) -> T:
        if key in self._memory:
            return pickle.loads(self._memory[key])
        content = read()
        self._worker.send({"memory": {key: pickle.dumps(content)}})
        return content


class _Worker:
    """This process's end of the pipe to the server, and the folder of its current job."""

    def __init__(self, server: Connection) -> None:
        self.server, self.folder, self._home = server, "", os.path.abspath(os.sep)

    def send(self, event: Event) -> None:
        try:
            self.server.send(event)
        except OSError:
            self.abandon()

    def do_next(self) -> None:
        """Wait for a job, do it, and send its answer or error. Nothing of it outlives this call."""
        try:
            job = self.server.recv()
        except (EOFError, OSError):
            self.abandon()
        if job is None:  # A request to stop, which came too late.
            return
        # openpyxl writes each sheet to a temporary file first.
        self.folder = tempfile.tempdir = job.folder
        try:
            os.chdir(job.folder)
            event = job.work(_Relay(self, job.memory))
        except (InputError, SolverError) as error:
            event = complaint(error)
        except _Unwanted:
            event = {}
        except Exception as error:
            traceback.print_exc()
            event = {"error": CRASHED.format(f"{type(error).__name__}; the terminal has details")}
        os.chdir(self._home)
        self.send(event)

    def end_with_server(self) -> None:
        """Wait until the server's process ends, and then end this one."""
        if server := multiprocessing.parent_process():
            server.join()
            self.abandon()

    def abandon(self) -> None:
        """Remove the job's files and exit, for when the server is gone and cannot tidy up."""
        os.chdir(self._home)
        shutil.rmtree(self.folder, ignore_errors=True)
        os._exit(1)


def work(server: Connection) -> None:
    """Do the jobs that the server sends, for ever. It sends None to stop the current one."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # The server gets them too, and tidies up.
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    worker = _Worker(server)
    threading.Thread(target=worker.end_with_server, daemon=True).start()
    while True:
        worker.do_next()
