"""A plain `plan` on the command line, against the same in another checkout."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.planning.speed import HEADER

ROOT = Path(__file__).resolve().parents[2]
JOBS = {
    "12 slots": "--slots 12 --horizon 200",
    "The same against today": "--slots 12 --horizon 200 --booked booked",
    "12 slots by type, on a grid": f"--slots {'first,return*3,' * 2}first,return*3 --step 5",
    "25 slots on a grid": "--slots 25 --horizon 400 --step 5",
}

_LEAST_OF_THREE = """
import sys, time, timeit
from click.testing import CliRunner
from scip_dras.cli import main
def plan():
    assert CliRunner().invoke(main, sys.argv[1:]).exit_code == 0
print(min(timeit.repeat(plan, timer=time.process_time, number=1, repeat=4)[1:]))
"""


def rows(other: Path) -> Iterator[list[str]]:
    """Each checkout runs in three warm processes, which take turns. Times are CPU seconds."""
    yield HEADER
    for name, flags in JOBS.items():
        arguments = "plan", str(ROOT / "docs/examples/visits.csv"), *flags.split()
        command = [sys.executable, "-c", _LEAST_OF_THREE, *arguments]
        times = [float(subprocess.check_output(command, cwd=at)) for at in (ROOT, other) * 3]
        ours, theirs = min(times[::2]), min(times[1::2])
        yield [name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.2g}"]
