"""Lets a caller of a command follow its progress, and take its report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import click

from scip_dras.reports.report import Report


@dataclass
class Listener:
    """Pass one as the `obj` of the command's context."""

    tell: Callable[[str, int, int | None], object]
    report: Report | None = None


def current_listener() -> Listener | None:
    context = click.get_current_context(silent=True)
    return context.find_object(Listener) if context else None
