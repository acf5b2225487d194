"""Makes a command of a dataclass of options, with help that is grouped by topic."""

from __future__ import annotations

from collections.abc import Callable
from inspect import cleandoc
from typing import Any

import click

from scip_dras.requests.options import SWITCH, Option, Texts, Topic, as_flag, options_of


class Command(click.Command):
    """A command with a flag for each option of these dataclasses. `run` gets what was typed."""

    def __init__(self, name: str, run: Callable[[Texts], object], *kinds: type) -> None:
        self.options = [option for kind in kinds for option in options_of(kind)]

        def callback(**values: Any) -> None:
            run({name: _texts(value) for name, value in values.items()})

        params = list(map(_parameter, self.options))
        super().__init__(
            name, callback=callback, params=params, help=cleandoc(kinds[0].__doc__ or "")
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for topic, rows in self.help_rows().items():
            with formatter.section(topic.removesuffix("?")):
                formatter.write_dl(rows)

    def help_rows(self) -> dict[Topic, list[tuple[str, str]]]:
        rows: dict[Topic, list[tuple[str, str]]] = {topic: [] for topic in Topic}
        for option, parameter in zip(self.options, self.params, strict=True):
            if not option.bare:
                remark = " Repeatable." if option.repeats else ""
                remark = " Required." if option.required else remark
                flag = f"{', '.join(parameter.opts)} {option.kind.metavar}".strip()
                rows[option.topic].append((flag, option.help + remark))
        return {topic: flags for topic, flags in rows.items() if flags}


def _parameter(option: Option) -> click.Parameter:
    if option.bare:
        return click.Argument([option.name], nargs=-1 if option.repeats else 1, required=True)
    flags = [as_flag(option.name), "-o"] if option.name == "output" else [as_flag(option.name)]
    flags.append(option.name)
    if option.kind is SWITCH:
        return click.Option(flags, is_flag=True)
    kind = click.Choice(option.kind.choices) if option.kind.choices else click.STRING
    return click.Option(flags, type=kind, multiple=option.repeats, required=option.required)


def _texts(value: str | bool | tuple[str, ...] | None) -> tuple[str, ...]:
    if isinstance(value, bool):
        return ("",) if value else ()
    return (value,) if isinstance(value, str) else value or ()
