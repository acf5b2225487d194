"""Listens on loopback until it is told to stop."""

from __future__ import annotations

import contextlib
import os
import signal
import socket
from collections.abc import Callable

import uvicorn

from scip_dras.inputs.errors import InputError
from scip_dras.web import jobs
from scip_dras.web.app import application

_LATE = (
    "numba",
    "openpyxl",
    "scip_dras.planning.from_log",
    "scip_dras.reports.planned",
    "scip_dras.requests.department",
)
"""Modules to import ahead. Requests import them late, which each job would have to wait for."""


def serve(port: int, announce: Callable[[str], object]) -> None:
    """Serve the page on this port, or on any free one for 0, until Ctrl-C or a signal.

    `announce` gets the address, once the server takes connections.
    """
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port}: {os.strerror(error.errno or 0)}; give another --port"
        ) from None
    with listener, contextlib.suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            application(port, stopping=lambda: server.should_exit),
            log_level="warning",
            access_log=False,
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server: uvicorn.Server = uvicorn.Server(config)
        # By default these would end the process before it has removed its temporary folders.
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, server.handle_exit)
        jobs.warm_up([application.__module__, *_LATE])
        announce(f"http://127.0.0.1:{port}/")
        server.run([listener])
