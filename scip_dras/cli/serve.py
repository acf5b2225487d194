"""`scip-dras serve`, and the other commands as its page calls them."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import click

from scip_dras.cli.listener import Listener
from scip_dras.cli.plan import plan_command, read_visits
from scip_dras.cli.problems import load
from scip_dras.cli.solve import solve_command
from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.reports.report import Report

if TYPE_CHECKING:
    from scip_dras.planning.log import TypeSummary
    from scip_dras.readers.logs.read import LogFile
    from scip_dras.web.commands import Tell

_COMMANDS = {"plan": plan_command, "solve": solve_command}


@click.command("serve")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on 127.0.0.1.  [default: any free one]",
)
def serve_command(port: int) -> None:
    """Make timetables on a page in your browser. Only this computer can reach it."""
    if missing := [name for name in ("starlette", "uvicorn") if not find_spec(name)]:
        raise InputError(
            f"serve needs {' and '.join(missing)}; install the extra web by running "
            'pip install ".[web]" in the checkout of scip-dras'
        )
    from scip_dras.web.server import serve  # Late: it needs the extra.

    serve(Commands(), port, lambda address: click.echo(f"Open {address} (Ctrl-C stops the page)"))


class Commands:
    """The page's `CommandLine`. Its arguments meet the commands' own parsers and code."""

    def read(self, arguments: Sequence[str], by_type: bool) -> tuple[LogFile, list[TypeSummary]]:
        flags = _parsed([*arguments, "--slots", ""]).params
        log, show, _ = read_visits(flags["log"], flags, by_type)
        return log, log.summary(by_type, show)

    def problem(self, arguments: Sequence[str]) -> Problem:
        flags = _parsed(arguments).params
        problem, _ = load(flags["file"], flags)
        assert isinstance(problem, Problem)  # The page has no field for rooms.
        return problem

    def run(self, arguments: Sequence[str], tell: Tell) -> Report:
        context = _parsed(arguments, obj=(listener := Listener(tell)))
        with context, contextlib.suppress(click.exceptions.Exit):
            context.command.invoke(context)
        assert listener.report
        return listener.report


def _parsed(arguments: Sequence[str], obj: Any = None) -> click.Context:
    name, *rest = arguments
    return _COMMANDS[name].make_context(name, rest, obj=obj)
