"""The command `scip-dras batch`, which solves folders of problems."""

from __future__ import annotations

import glob
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from scip_dras.cli.command import Command
from scip_dras.cli.console import Meter
from scip_dras.cli.outputs import Printing
from scip_dras.engine.solving import Settings
from scip_dras.inputs.errors import InputError
from scip_dras.readers.json_files import is_json
from scip_dras.requests.kinds import FILE
from scip_dras.requests.options import Kind, Texts, Topic, build, option, part
from scip_dras.requests.parts import SearchOptions, jobs_option

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Solve JSON problems, or folders of them, in parallel.

    Each result is saved as it finishes. Run the same command again to resume: only problems that
    are new, changed or failed are solved. A proof for rooms or a free order can take very long, so
    give those a --time-limit or a --gap.
    """

    paths: Sequence[Path] = option(Topic.INPUT, FILE, "Problems.", default=(), bare=True)
    output: Path = option(Topic.OUTPUT, FILE, "Folder for the results.", default=MISSING)
    jobs: int | None = jobs_option()
    scheduler: str | None = option(
        Topic.SEARCH, Kind("ADDRESS"), "Use the Dask cluster at this address."
    )
    search: SearchOptions = part(SearchOptions)
    printing: Printing = part(Printing)


def _run(texts: Texts) -> None:
    from scip_dras.batch.many import Failure, run_batch  # Late: the other commands start sooner.

    batch = build(Batch, texts)
    files, output = [file for path in batch.paths for file in _problem_files(path)], batch.output
    if output.resolve() in {file.parent.resolve() for file in files}:
        raise InputError(
            f"the results would overwrite the problems in {output}; use another folder"
        )
    settings = Settings.of(**batch.search.arguments)
    statuses: Counter[str] = Counter()
    resumed, gaps = 0, []
    with _executor(batch.scheduler) as executor, Meter(batch.printing.quiet) as meter:
        try:
            for finished in run_batch([*files], settings, executor, batch.jobs, output):
                statuses[finished.result.status] += 1
                resumed += finished.resumed
                if isinstance(finished.result, Failure):
                    meter.tell([f"{files[finished.position].name}: {finished.result.message}"])
                elif finished.result.status == "feasible":
                    gaps.append(finished.result.gap)
                meter.count("{} problems", statuses.total(), len(files))
        except KeyboardInterrupt:
            statuses["interrupted"] += len(files) - statuses.total()
    if batch.printing.json:
        click.echo(json.dumps({"problems": len(files), "resumed": resumed, "statuses": statuses}))
    else:
        counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in statuses.items())
        click.echo(f"{len(files)} problems: {counts}; {resumed} taken over from an earlier run")
        if gaps:
            click.echo(
                "Feasible means that the search finished without a proof. The largest gap to the "
                f"lower bound is {max(gaps):.2%}."
            )
    raise click.exceptions.Exit(
        2 if statuses["bad_input"] else int(statuses["optimal"] + statuses["feasible"] < len(files))
    )


batch_command = Command("batch", _run, Batch)


def _problem_files(path: Path) -> list[Path]:
    """The JSON files that a file, a folder or a pattern stands for."""
    if path.is_file():
        return [path]
    if not path.is_dir():
        if matches := sorted(glob.glob(str(path))):  # The shells of Windows expand no patterns.
            return [file for match in matches for file in _problem_files(Path(match))]
        raise InputError(f"{path} does not exist; give a folder of JSON problems")
    files = sorted(f for f in path.iterdir() if is_json(f) and not f.name.startswith("."))
    if not files:
        raise InputError(f"{path} holds no .json file; give a folder of JSON problems")
    return files


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    """The Dask cluster's executor, or None for local processes."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; run pip install '.[dask]' in the checkout"
        ) from None
    try:
        client = Client(scheduler, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{scheduler!r} is not a Dask scheduler's address ({error}); write tcp://HOST:PORT"
        ) from None
    except OSError as error:
        raise InputError(f"cannot reach the Dask scheduler {scheduler!r}: {error}") from None
    with client:
        yield client.get_executor()
