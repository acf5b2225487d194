"""The `scip-dras` command: nothing but arguments and printing.

Start at `main`, below. `command` makes a command of a request's fields, `outputs` runs the request
and delivers its answer, and `console` prints. `batch` and `serve` are commands of their own.
"""

from __future__ import annotations

import atexit
import gc
import io
import sys
from functools import partial
from typing import Any

import click

from scip_dras import __version__
from scip_dras.cli.batch import batch_command
from scip_dras.cli.command import Command
from scip_dras.cli.outputs import Delivery, ReviewDelivery, deliver
from scip_dras.cli.serve import serve_command
from scip_dras.inputs.errors import InputError, SolverError
from scip_dras.inputs.naming import reworded
from scip_dras.requests.options import as_flag
from scip_dras.requests.plan import PlanRequest
from scip_dras.requests.review import ReviewRequest
from scip_dras.requests.solve import EvaluateRequest, SolveRequest

_REQUESTS = [
    Command(kind.command, partial(deliver, kind), kind, Delivery)
    for kind in (SolveRequest, EvaluateRequest, PlanRequest)
]
_REVIEW = Command("review", partial(deliver, ReviewRequest), ReviewRequest, ReviewDelivery)


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        # On Windows, click would take `--slots "new*3"` for a pattern of file names.
        return super().main(*arguments, **{"windows_expand_args": False, **options})

    def invoke(self, ctx: click.Context) -> Any:
        atexit.register(gc.freeze)  # The last garbage collection would only delay the exit.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # A name the terminal lacks is no crash.
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(reworded(error, as_flag)) from None
        except SolverError as error:
            raise click.ClickException(str(error)) from None


@click.group(
    cls=_Commands,
    commands=[*_REQUESTS, _REVIEW, batch_command, serve_command],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="scip-dras")
def main() -> None:
    """Appointment times with the least worst-case cost of waiting, idling and overtime.

    Exit codes: 0 solved, 1 infeasible or stopped early, 2 bad input.
    """
