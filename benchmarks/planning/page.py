"""A change of one setting on the page, against the same plan in a process that is warm."""

from __future__ import annotations

import contextlib
import http.client
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

import scip_dras as dras
from benchmarks.planning.logs import days
from benchmarks.planning.speed import HEADER, row


def rows(sizes: tuple[int, ...]) -> Iterator[list[str]]:
    """The table of timings, with a row for each number of sessions in `sizes`.

    Both sides make the page's three files. The warm process is given the log as it was read.
    """
    yield HEADER
    with tempfile.TemporaryDirectory() as folder, _server() as port:
        for sessions in sizes:
            work = days(sessions, 12, np.random.default_rng(0))
            lines = [
                f"{day},{'yes' if time else 'no'},{time:.1f},{8 + slot // 4}:{slot % 4 * 15:02}"
                for (day, slot), time in np.ndenumerate(work)
            ]
            (path := Path(folder, "visits.csv")).write_text(
                "\n".join(["session,attended,duration,booked", *lines])
            )
            upload = _post(port, "/upload?name=visits.csv", path.read_bytes())["upload"]
            fields = {"upload": upload, "kind": "log", "booked": "booked", "start": "08:00"}
            form = urlencode(fields | {"count": "12", "horizon": "180", "step": "5"}).encode()
            change = partial(_post, port, "/plan", form)
            warm = partial(_files, dras.read_log(path, booked="booked", by_type=False))
            yield row(f"A change on the page, {work.size:,} visits", change, warm)


def _files(log: dras.VisitLog) -> list[bytes]:
    report = dras.Report(dras.plan(log, 12, 180, step=5))
    return [report.render(kind) for kind in ("html", "csv", "xlsx")]


@contextlib.contextmanager
def _server() -> Iterator[int]:
    """Runs `scip-dras serve`, and gives its port."""
    command = [sys.executable, "-m", "scip_dras", "serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield int(re.findall(r":(\d+)/", server.stdout.readline())[0])
        finally:
            server.terminate()


def _post(port: int, path: str, body: bytes) -> dict[str, str]:
    """The last event of a route's response, which is its answer."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST", path, body)
        answer = json.loads(connection.getresponse().read().splitlines()[-1])
    if "error" in answer:
        raise RuntimeError(answer["error"])
    return answer
