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
from scip_dras.reports.report import format_of, view_of
from scip_dras.requests.answer import Answer, Request
from scip_dras.requests.kinds import FILE
from scip_dras.requests.options import SWITCH, Question, Texts, build, option, options_of, part


@dataclass(frozen=True)
class Printing:
    json: bool = option(Question.OUTPUT, SWITCH, "Print one JSON object and nothing else.")
    quiet: bool = option(Question.OUTPUT, SWITCH, "Show no progress.")


@dataclass(frozen=True)
class Delivery:
    output: Sequence[Path] = option(
        Question.OUTPUT, FILE, "Write a .csv, .xlsx, .html or .json file.", default=()
    )
    printing: Printing = part(Printing)


def answer(kind: type[Request], texts: Texts) -> NoReturn:
    """Print first and write second, so that a failed write does not lose the answer.

    The files are written even if the printing fails, as into a pipe that `head` has closed.
    """
    request, delivery = build(kind, texts), build(Delivery, texts)
    _check_files(kind, texts, delivery)
    with Meter(delivery.printing.quiet) as meter:
        given = request.run(meter)
    try:
        if delivery.printing.json:
            click.echo(json.dumps(given.data()))
        else:
            print_sections(view_of(given.report).sections(detailed=False))
    except OSError:
        _write(given, delivery.output, meter)
        raise
    _write(given, delivery.output, meter)
    raise click.exceptions.Exit(0 if given.complete else 1)


def _check_files(kind: type[Request], texts: Texts, delivery: Delivery) -> None:
    """Before any work is done."""
    inputs, outputs = list[Path](), list(delivery.output)
    for path in outputs:
        format_of(path)
    for own in options_of(kind):
        if own.kind is FILE:
            (outputs if own.question == Question.OUTPUT else inputs).extend(
                map(Path, texts[own.name])
            )
    check_outputs(outputs, inputs)


def _write(given: Answer, paths: Sequence[Path], meter: Meter) -> None:
    for path in paths:
        if given.report.entries or format_of(path) == "json":
            given.report.write(path)
        else:
            meter.tell([f"{path} was not written, as there is no schedule"])
