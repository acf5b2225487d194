"""Runs a request, and delivers its answer: to the terminal, to files, and as an exit code."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import click

from scip_dras.cli.console import Meter, print_sections
from scip_dras.reports.files import check_outputs
from scip_dras.reports.report import format_of
from scip_dras.requests.answer import Request
from scip_dras.requests.kinds import FILE
from scip_dras.requests.options import SWITCH, Texts, Topic, build, option, options_of, part
from scip_dras.requests.review import ReviewRequest


@dataclass(frozen=True)
class Printing:
    json: bool = option(Topic.OUTPUT, SWITCH, "Print one JSON object and nothing else.")
    quiet: bool = option(Topic.OUTPUT, SWITCH, "Show no progress.")


@dataclass(frozen=True)
class Delivery:
    output: Sequence[Path] = option(
        Topic.OUTPUT, FILE, "Write a .csv, .xlsx, .html or .json file.", default=()
    )
    printing: Printing = part(Printing)


@dataclass(frozen=True)
class ReviewDelivery(Delivery):
    output: Sequence[Path] = option(
        Topic.OUTPUT, FILE, "Write an .xlsx, .html or .json file.", default=()
    )


def deliver(kind: type[Request | ReviewRequest], texts: Texts) -> NoReturn:
    """Run the request that was typed, print its answer, and write its files.

    Printing comes first, so that a failed write does not lose the answer. The files are written
    even if the printing fails, as into a pipe that `head` has closed.
    """
    request, delivery = build(kind, texts), build(Delivery, texts)
    _check_files(kind, texts, delivery)
    with Meter(delivery.printing.quiet) as meter:
        answer = request.run(meter)
    try:
        if delivery.printing.json:
            click.echo(json.dumps(answer.data()))
        else:
            print_sections(answer.sections())
    finally:
        for path in delivery.output:
            answer.write(path, meter)
    raise click.exceptions.Exit(0 if answer.complete else 1)


def _check_files(kind: type[Request | ReviewRequest], texts: Texts, delivery: Delivery) -> None:
    """Refuse outputs that cannot be written, before any work is done."""
    inputs, outputs = list[Path](), list(delivery.output)
    for path in outputs:
        format_of(path, kind.formats)
    for flag in options_of(kind):
        if flag.kind is FILE:
            files = outputs if flag.topic == Topic.OUTPUT else inputs
            files.extend(map(Path, texts[flag.name]))
    check_outputs(outputs, inputs)
