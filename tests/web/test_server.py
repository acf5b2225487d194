"""Who may talk to the server, what it keeps, and what it survives."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import run
from tests.web.serving import ENDLESS, ENVIRONMENT, EXAMPLE, LOG, PATIENCE, Server, eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

LEAVES_A_FILE = """
import asyncio, tempfile
from scip_dras.web import jobs

def work(tell):
    return {"file": tempfile.mkstemp()[1]}

async def main():
    async for event in jobs.events(work, {}, lambda: asyncio.sleep(0, False)):
        print(event["file"])

if __name__ == "__main__":
    asyncio.run(main())
"""

REMEMBERS = """
import asyncio, os, time
from functools import partial
from scip_dras.web import jobs

def read(key, value, watcher):
    return {"said": f"{os.getpid()} {watcher.remembered(key, lambda: value)}"}

def endless(reports, watcher):
    while not time.sleep(0.01):
        reports and watcher.show("busy")

async def main():
    memory, (a, b) = {}, (partial(read, key) for key in "ab")
    for work in (
        partial(a, 1), partial(a, 2), partial(b, 3),
        partial(endless, True), partial(b, 4), partial(endless, False), partial(b, 5),
    ):
        unwanted = partial(asyncio.sleep, 0, work.func is endless)
        async for event in jobs.events(work, {}, unwanted, memory):
            print(event["said"])

if __name__ == "__main__":
    asyncio.run(main())
"""


def test_it_listens_on_loopback_alone_and_a_taken_port_is_named(server):
    lines = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    listening = [
        line[1] for line in lines if line[1].endswith(f":{server.port:04X}") and line[3] == "0A"
    ]
    assert listening == [f"0100007F:{server.port:04X}"]
    outcome = run("serve", "--port", server.port)
    assert outcome.exit_code == 2
    assert f"port {server.port}: Address already in use; give another --port" in outcome.stderr


@pytest.mark.parametrize(
    ("header", "value", "allowed"),
    [
        ("Host", "localhost:{}", True),
        ("Origin", "http://127.0.0.1:{}", True),
        ("Host", "clinic.example:{}", False),
        ("Host", "127.0.0.1.clinic.example:{}", False),
        ("Host", "127.0.0.1:1", False),
        ("Origin", "http://clinic.example", False),
        ("Origin", "http://127.0.0.1:1", False),
        ("Origin", "null", False),
    ],
)
def test_foreign_hosts_and_origins_are_refused(server, header, value, allowed):
    headers = {header: value.format(server.port)}
    for request in (("GET", "/", None), ("POST", "/upload?name=a.csv", b"duration")):
        assert server.ask(*request, headers)[0] == (200 if allowed else 403)


def test_the_page_may_load_nothing_from_elsewhere_and_is_not_cached(server):
    with server.connect() as connection:
        connection.request("GET", "/")
        headers = connection.getresponse().headers
    assert headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert headers["Cache-Control"] == "no-store"


@pytest.mark.slow
def test_the_browser_cannot_name_a_path(server, tmp_path):
    target = tmp_path / "elsewhere.csv"
    for name in (str(target), "../../elsewhere.csv", "C:\\data\\elsewhere.csv"):
        assert (upload := server.upload(EXAMPLE, name))["name"] == "elsewhere.csv"
    assert server.job("/read", upload)["totals"] == "24 sessions; 0 of 288 rows left out."
    assert "no longer holds" in server.job("/read", {"upload": EXAMPLE})["error"]
    others = {"output": target, "save": target.with_suffix(".json"), "show-rates": EXAMPLE}
    assert str(tmp_path) not in server.job("/plan", LOG | upload | others)["command"]
    assert list(tmp_path.iterdir()) == []
    assert server.ask("GET", "/static/../app.py")[0] == 404


@pytest.mark.parametrize("name", ["", "..", "a\nb.csv", "a\0.csv", "é" * 130, "problem.json"])
def test_a_name_that_will_not_do_is_refused(server, name):
    assert server.upload(b"duration\n1\n", name)["fields"] == ["file"]


def test_a_large_upload_is_refused_before_it_is_whole(server):
    with server.connect() as connection:
        connection.request("POST", "/upload?name=a.csv", None, {"Content-Length": "200000001"})
        assert connection.getresponse().status == 413
    with server.connect() as connection:  # Of no stated size, and never finished.
        connection.request("POST", "/upload?name=a.csv", None, {"Transfer-Encoding": "chunked"})
        for _ in range(201):
            connection.send(b"f4240\r\n" + b"1" * 10**6 + b"\r\n")
        refusal = json.load(connection.getresponse())
    assert refusal["error"] == "a.csv is past the limit of 200 MB; split or trim it"


def test_a_jobs_own_temporary_files_go_when_it_does(tmp_path):
    (script := tmp_path / "job.py").write_text(LEAVES_A_FILE)
    environment = ENVIRONMENT | {"TMPDIR": str(tmp_path)}
    left = subprocess.check_output([sys.executable, script], env=environment, text=True).strip()
    assert left.startswith(str(tmp_path)) and not Path(left).exists()


@pytest.mark.slow
def test_a_worker_stays_warm_and_a_log_is_read_once_for_each_reading(tmp_path):
    (script := tmp_path / "job.py").write_text(REMEMBERS)
    printed = subprocess.check_output([sys.executable, script], env=ENVIRONMENT, text=True)
    jobs = [line.split() for line in printed.splitlines()]
    assert [value for _, value in jobs] == ["1", "1", "3", "3", "3"]
    # A job that reports progress stops when asked. One that does not is killed.
    assert [worker == jobs[0][0] for worker, _ in jobs] == [True] * 4 + [False]


def test_a_changed_reading_is_not_answered_from_memory(server):
    upload = server.upload(EXAMPLE)
    some = {"where": "type", "where-value": "first"}
    totals = [server.job("/read", upload | more)["totals"] for more in ({}, some, some, {})]
    assert [text.split()[2] for text in totals] == ["0", "216", "216", "0"]


@pytest.mark.slow
def test_a_crashed_solve_is_reported_and_the_server_goes_on(server):
    upload = server.upload(EXAMPLE)
    with server.events("/plan", ENDLESS | upload) as events:
        assert "progress" in next(events)
        [worker] = server.workers()
        assert "files" in server.job("/plan", LOG | upload)
        os.kill(worker, signal.SIGKILL)
        assert "its process died" in list(events)[-1]["error"]
    assert server.files() == []
    assert "summary" in server.job("/read", upload)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["SIGINT", "SIGHUP", "SIGTERM", "SIGKILL"])
def test_however_it_ends_no_file_or_process_stays(how, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with Server(tmp_path, "--port", str(port)) as server:
        assert server.port == port
        upload = server.upload(EXAMPLE)
        assert server.files() == []
        with server.events("/plan", ENDLESS | upload) as events:
            next(events)
            assert server.workers() and server.files()
            # A terminal signals the whole group.
            (os.kill if how == "SIGKILL" else os.killpg)(server.process.pid, getattr(signal, how))
            code = server.process.wait(PATIENCE)
        assert eventually(lambda: not server.processes() and not server.files())
    assert server.errors.read_text() == ""
    if how != "SIGKILL":
        assert (code, list(server.scratch.iterdir())) == (0, [])


@pytest.mark.slow
def test_a_temporary_folder_with_a_long_path_will_do(tmp_path):
    (folder := tmp_path / ("long" * 30)).mkdir()
    with Server(folder) as server:
        assert "files" in server.job("/plan", LOG | server.upload(EXAMPLE))
    assert (server.errors.read_text(), list(server.scratch.iterdir())) == ("", [])


@pytest.mark.slow
def test_the_page_survives_the_cleaning_of_its_temporary_folder(tmp_path):
    with Server(tmp_path) as server:
        upload = server.upload(EXAMPLE)
        assert "summary" in server.job("/read", upload)
        shutil.rmtree(server.scratch)
        assert "files" in server.job("/plan", LOG | upload)


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    outcome = run("serve")
    assert outcome.exit_code == 2
    assert 'needs uvicorn; install the extra web by running pip install ".[web]"' in outcome.stderr
