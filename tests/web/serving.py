"""A real `scip-dras serve`, and the copied command run by a real shell."""

import base64
import contextlib
import glob
import http.client
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode

from tests.helpers import ROOT

EXAMPLE = ROOT / "docs/examples/visits.csv"
DEPARTMENT = ROOT / "docs/examples/department.csv"
PROGRAM = [sys.executable, "-P", "-m", "scip_dras"]
PATHS = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(PATHS)}
LOG = {"kind": "log", "start": "08:00", "count": "3", "horizon": "60"}
ENDLESS = LOG | {"count": "1000", "horizon": "16000"}
"""A plan that no test waits for."""

PATIENCE = 90
"""Seconds for any one step, which on a busy machine may include compiling the kernels."""


class Server:
    """Its temporary files go to `scratch`, and what it prints on stderr to `errors`."""

    def __init__(self, folder, *flags):
        self.scratch, self.errors = folder / "tmp", folder / "stderr.txt"
        self.scratch.mkdir()
        with self.errors.open("w") as errors:
            self.process = subprocess.Popen(
                [*PROGRAM, "serve", *flags],
                cwd=folder,
                env=ENVIRONMENT | {"TMPDIR": str(self.scratch)},
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
            )
        address = re.search(r"http://127\.0\.0\.1:(\d+)/", self.process.stdout.readline())
        assert address, self.errors.read_text()
        self.url, self.port = address[0], int(address[1])

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        try:
            self.process.communicate(timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)  # A failed test leaves no solve running.
            raise

    def connect(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        return contextlib.closing(connection)

    def ask(self, method, path, body=None, headers=None):
        with self.connect() as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read().decode()

    def upload(self, content, name="visits.csv"):
        content = content.read_bytes() if isinstance(content, Path) else content
        return json.loads(self.ask("POST", f"/upload?{urlencode({'name': name})}", content)[1])

    @contextlib.contextmanager
    def events(self, path, fields):
        with self.connect() as connection:
            connection.request("POST", path, urlencode(fields, doseq=True))
            with connection.getresponse() as response:
                yield map(json.loads, response)

    def job(self, path, fields):
        with self.events(path, fields) as events:
            return list(events)[-1]

    def files(self):
        return glob.glob("scip-dras-*/*", root_dir=self.scratch)  # They may vanish meanwhile.

    def processes(self):
        """The ids of the living processes that the server has started, and its own."""
        ids = []
        for path in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                state, _, group = (path / "stat").read_text().rpartition(")")[2].split()[:3]
                if state != "Z" and int(group) == self.process.pid:
                    ids.append(int(path.name))
        return ids

    def workers(self):
        """The ids of the processes that work in this server's folders."""
        ids = []
        for process in self.processes():
            with contextlib.suppress(OSError):
                if os.readlink(f"/proc/{process}/cwd").startswith(str(self.scratch)):
                    ids.append(process)
        return ids


def eventually(holds):
    for _ in range(20 * PATIENCE):
        if holds():
            return True
        time.sleep(0.05)
    return False


def file_of(answer, kind):
    return base64.b64decode(answer["files"][kind])


def run_copied(command, folder):
    """The files that the command adds to `folder`."""
    before = set(folder.iterdir())
    script = f'scip-dras() {{ {shlex.join(PROGRAM)} "$@"; }}\n{command}'
    done = subprocess.run(
        ["bash", "-c", script], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {path.name: path.read_bytes() for path in set(folder.iterdir()) - before}
