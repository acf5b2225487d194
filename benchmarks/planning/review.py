"""Reviews of made-up departments: what they find, how long they take, and how they grow."""

from __future__ import annotations

import collections
import contextlib
import datetime
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import scip_dras as dras
from benchmarks.planning.departments import Held, drawn_department, write_export

WEEKS = 46
_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri"
_QUESTION = "--match-overtime", "--extra-overtime"
_CAUSES = "--arrived", "--late-start", "--speed-up", "--turnover"


@contextlib.contextmanager
def _export(
    clinics: int, weeks: int, seed: int
) -> Iterator[tuple[Path, list[Held], dict[int, datetime.date]]]:
    """A file, the clinics in it, and the first date of each changed template."""
    rng = random.Random(seed)
    department = drawn_department(clinics, weeks, rng)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        yield path, department, write_export(path, department, weeks, rng)


def findings(departments: int) -> Iterator[list[str]]:
    """How many templates and changes are found exactly, and how many are invented."""
    counted = "Clinics", "Found exactly", "Invented", "Changes", "Found", "On the day"
    yield ["Weeks", *counted, "Changes invented"]
    for weeks in (26, WEEKS):
        counts = collections.Counter[str]()
        for seed in range(departments):
            with _export(8, weeks, seed) as (path, department, changes):
                counts.update(_scored(dras.review(path).clinics, department, changes))
        yield [str(weeks), *(str(counts[name]) for name in (*counted, "Changes invented"))]


def _scored(
    clinics: Sequence[dras.ClinicReview], department: list[Held], changes: dict[int, datetime.date]
) -> Iterator[str]:
    """The name of a column, once for each thing that it counts."""
    rows = {(c.by["Clinician"], c.weekdays, tuple(sorted(c.today or ()))): c for c in clinics}
    for k, held in enumerate(department):
        weekdays = tuple(_WEEKDAYS[day] for day in held.weekdays)
        row = rows.pop((held.clinician, weekdays, tuple(held.today.places)), None)  # type: ignore[arg-type]
        yield from ["Clinics", *["Changes"] * (k in changes), *["Found exactly"] * bool(row)]
        if row and row.change:
            yield "Found" if k in changes else "Changes invented"
            yield from ["On the day"] * (row.change.date == changes.get(k))
    yield from ["Invented"] * len(rows)


def speed() -> Iterator[list[str]]:
    """A review of eight clinics against a `plan` for each, all as whole processes."""
    yield ["Job", "Seconds", "The review's share"]
    with _export(8, WEEKS, 0) as (path, _, _):
        commands = [shlex.split(clinic.command)[1:] for clinic in dras.review(path).clinics]
        jobs = {
            "`review`": [["review", str(path)]],
            "`review --jobs 1`": [["review", str(path), "--jobs", "1"]],
            "A plain `plan` of each clinic": [_without(c, *_QUESTION, *_CAUSES) for c in commands],
            "The same with the causes": [_without(c, *_QUESTION) for c in commands],
            "Each clinic's `command`": commands,
        }
        rounds = [{name: sum(_run(c)[0] for c in job) for name, job in jobs.items()} for _ in "12"]
    seconds = {name: min(times[name] for times in rounds) for name in jobs}
    for name, taken in seconds.items():
        yield [name, f"{taken:.3g}", f"{seconds['`review`'] / taken:.2f}"]


def _without(command: list[str], *flags: str) -> list[str]:
    """The command less these flags and their values."""
    is_value = [not word.startswith("--") for word in command]
    return [
        word
        for k, word in enumerate(command)
        if word not in flags and not (is_value[k] and command[k - 1] in flags)
    ]


def growth(sizes: Sequence[int], weeks: int) -> Iterator[list[str]]:
    """The time and the memory of a review, by the size of its department."""
    yield ["Clinics", "Rows", "Seconds", "Seconds per clinic", "MB in the largest process"]
    for clinics in sizes:
        with _export(clinics, weeks, 0) as (path, _, _):
            rows = path.read_bytes().count(b"\n") - 1
            seconds, megabytes = _run(["review", str(path)])
        figures = f"{rows:,}", f"{seconds:.3g}", f"{seconds / clinics:.2f}", f"{megabytes:.0f}"
        yield [str(clinics), *figures]


def _run(arguments: list[str]) -> tuple[float, float]:
    """The seconds that a command takes, and the peak megabytes of its largest process."""
    command, began = [sys.executable, "-m", "scip_dras", *arguments], time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, usage.ru_maxrss / 1024
