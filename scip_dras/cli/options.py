"""The options that several commands share, and what they mean."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import click
from click.core import ParameterSource

from scip_dras.engine.methods import METHODS
from scip_dras.engine.oracles import ORACLES
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import number
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Limit
from scip_dras.model.risks import CVaR, Expectation, Risk
from scip_dras.readers import cells
from scip_dras.readers.table import ReadOptions

Flags: TypeAlias = Mapping[str, Any]
Decorator: TypeAlias = Callable[[Any], Any]

PATH = click.Path(path_type=Path)
_LIMITED = {"max_overtime": "overtime", "max_waiting": "patient_wait", "max_idle": "idle"}


def _cell(read: Callable[[str], Any], example: str) -> Callable[[str | float], Any]:
    """A click type that takes what a table's cell would."""

    def convert(value: str | float) -> Any:
        try:
            return read(value) if isinstance(value, str) else value
        except ValueError:
            raise click.BadParameter(f"{value!r}; give {example}") from None

    return convert


def _time_of_day(text: str) -> float:
    if not 0 <= (seconds := cells.moment(text)) < cells.DAY:
        raise ValueError(text)
    return seconds / 60


SHARE = _cell(lambda text: cells.probability(text, "."), "a share such as 0.8 or 80%")
COUNT_OR_AUTO = _cell(lambda text: text if text == "auto" else int(text), "a count, or auto")
CLOCK = _cell(_time_of_day, "a time of day such as 08:30")


def group(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _minutes(name: str, text: str) -> Decorator:
    return click.option(name, type=float, metavar="MINUTES", help=text)


def _cost(name: str, text: str) -> Decorator:
    default = DEFAULT_COSTS[name.replace("-", "_")]
    text = f"Cost per minute of {text}.  [default: {default:g}]"
    return click.option(f"--{name}", type=float, metavar="COST", help=text)


problem_options = group(
    _minutes("--horizon", "Length of the session."),
    _minutes("--step", "Make every arrival time a multiple of this."),
    _cost("wait", "backlog at each arrival time"),
    _cost("patient-wait", "waiting by patients who come"),
    _cost("idle", "idling"),
    _cost("overtime", "overtime"),
    click.option("--show", type=SHARE, metavar="SHARE", help="Show rate of every slot."),
    click.option(
        "--cvar",
        type=SHARE,
        metavar="LEVEL",
        help="Minimise the CVaR; 0.9 is the worst 10% of days.",
    ),
    _minutes("--max-overtime", "Limit the mean overtime of the worst days."),
    _minutes("--max-waiting", "Limit the mean total waiting of the worst days."),
    _minutes("--max-idle", "Limit the mean idle time of the worst days."),
    click.option(
        "--limit-level",
        type=SHARE,
        default=0.9,
        show_default=True,
        metavar="LEVEL",
        help="Which days the limits look at: 0.9 is the worst 10%, 0 is all days.",
    ),
)
order_option = click.option(
    "--order",
    type=click.Choice(["fixed", "free"]),
    help="Keep the appointments in the order given, or choose it.  [default: fixed]",
)
table_options = group(
    click.option(
        "--unit",
        type=click.Choice(cells.UNITS),
        help="Of the table's durations.  [default: minutes]",
    ),
    click.option("--sheet", help="A sheet's name, or its number among the visible ones."),
    click.option("--encoding", help="Of a text file that is not Unicode, such as cp1251."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
)
time_limit_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Return the best schedule by then."
)
solver_options = group(
    click.option("--method", type=click.Choice(["auto", *METHODS]), default="auto"),
    click.option("--oracle", type=click.Choice(list(ORACLES)), default="auto"),
    click.option(
        "--gap",
        type=float,
        default=1e-6,
        show_default=True,
        help="Relative gap that counts as optimal.",
    ),
    time_limit_option,
)
printing_options = group(
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)
output_options = group(
    click.option(
        "--start",
        type=CLOCK,
        default="08:00",
        show_default=True,
        metavar="HH:MM",
        help="When the session starts.",
    ),
    click.option(
        "--output",
        "-o",
        type=PATH,
        multiple=True,
        help="Write a .csv, .xlsx, .html or .json file. Repeatable.",
    ),
    printing_options,
)


def read_options(flags: Flags) -> ReadOptions:
    return ReadOptions.checked(**given(flags, "sheet", "encoding", "decimal", "unit"))


def given(flags: Flags, *names: str) -> dict[str, Any]:
    """Those of the named flags that the user passed."""
    return {name: flags[name] for name in names if flags[name] is not None}


def is_typed(name: str) -> bool:
    """Whether the user passed a flag, even with its default value."""
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def risk_of(level: float | None) -> Risk:
    return CVaR(level) if level else Expectation()


def limits_of(flags: Flags) -> list[Limit]:
    return [
        Limit(
            risk_of(flags["limit_level"]),
            Costs(**{_LIMITED[name]: 1}),
            number(flag_name(name), value),
        )
        for name, value in given(flags, *_LIMITED).items()
    ]


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def merged(from_table: dict[str, Any], from_flags: dict[str, Any]) -> dict[str, Any]:
    """A table's columns and the flags, which must not both give the same thing."""
    for name in from_table.keys() & from_flags.keys():
        raise InputError(f"both the table and {flag_name(name)} give {name}; drop one of them")
    return from_table | from_flags
