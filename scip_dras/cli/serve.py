"""`scip-dras serve`."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.util import find_spec

import click

from scip_dras.cli.command import Command
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.requests.kinds import COUNT
from scip_dras.requests.options import Texts, Topic, build, option


@dataclass(frozen=True)
class Serve:
    """Make timetables on a page in your browser. Only this computer can reach it."""

    port: int = option(
        Topic.OUTPUT, COUNT, "The port on 127.0.0.1. By default any free one.", default=0
    )


def _run(texts: Texts) -> None:
    port = build(Serve, texts).port
    if not 0 <= port < 2**16:
        raise InputError(f"{setting('port')} is {port}; give one from 0 to 65535")
    if missing := [name for name in ("starlette", "uvicorn") if not find_spec(name)]:
        raise InputError(
            f"serve needs {' and '.join(missing)}; install the extra web by running "
            'pip install ".[web]" in the checkout of scip-dras'
        )
    from scip_dras.web.server import serve  # Late: it needs the extra.

    serve(port, lambda address: click.echo(f"Open {address} (Ctrl-C stops the page)"))


serve_command = Command("serve", _run, Serve)
