"""Makes a command of a dataclass of options, with help that is grouped by question."""

from __future__ import annotations

from collections.abc import Callable
from inspect import cleandoc
from typing import Any

import click

from scip_dras.requests.options import SWITCH, Option, Question, Texts, as_flag, options_of


class Command(click.Command):
    """`run` gets what was typed for the options of these dataclasses."""

    def __init__(self, name: str, run: Callable[[Texts], object], *kinds: type) -> None:
        self.options = [own for kind in kinds for own in options_of(kind)]

        def callback(**values: Any) -> None:
            run({name: _texts(value) for name, value in values.items()})

        params = list(map(_parameter, self.options))
        super().__init__(
            name, callback=callback, params=params, help=cleandoc(kinds[0].__doc__ or "")
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for question, rows in self.help_rows().items():
            with formatter.section(question.removesuffix("?")):
                formatter.write_dl(rows)

    def help_rows(self) -> dict[Question, list[tuple[str, str]]]:
        rows: dict[Question, list[tuple[str, str]]] = {question: [] for question in Question}
        for own, parameter in zip(self.options, self.params, strict=True):
            if not own.bare:
                remark = " Required." if own.required else " Repeatable." if own.repeats else ""
                flag = f"{', '.join(parameter.opts)} {own.kind.metavar}".strip()
                rows[own.question].append((flag, own.help + remark))
        return {question: own for question, own in rows.items() if own}


def _parameter(own: Option) -> click.Parameter:
    if own.bare:
        return click.Argument([own.name], nargs=-1 if own.repeats else 1, required=True)
    flags = [as_flag(own.name), "-o"] if own.name == "output" else [as_flag(own.name)]
    flags.append(own.name)
    if own.kind is SWITCH:
        return click.Option(flags, is_flag=True)
    kind = click.Choice(own.kind.choices) if own.kind.choices else click.STRING
    return click.Option(flags, type=kind, multiple=own.repeats, required=own.required)


def _texts(value: str | bool | tuple[str, ...] | None) -> tuple[str, ...]:
    if isinstance(value, bool):
        return ("",) if value else ()
    return (value,) if isinstance(value, str) else value or ()
