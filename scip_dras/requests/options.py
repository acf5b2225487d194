"""Describes a request's fields, so that each front end can offer them and read them from text."""

from __future__ import annotations

import dataclasses
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias, TypeVar

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import as_typed, setting

T = TypeVar("T")
Texts: TypeAlias = Mapping[str, Sequence[str]]
"""What was typed for each field, by its name. A switch that is on has an empty text."""


class Topic(StrEnum):
    """What an option is about, as the question that heads it in the help, in this order."""

    INPUT = "What is to be read?"
    SESSION = "What is to be booked, and when?"
    TEMPLATE = "What must the template keep to?"
    CLINIC = "How does the clinic run?"
    COLUMNS = "Which column holds what?"
    ROWS = "Which rows count?"
    FORMAT = "How is the file written?"
    SHOWS = "Who comes?"
    COSTS = "What does a minute cost?"
    RISK = "How bad may a bad day be?"
    SEARCH = "How is the answer found?"
    OUTPUT = "Where does the answer go?"


class Kind(NamedTuple):
    """A kind of value that options take, such as minutes or a column.

    `read` turns a text into such a value, and raises ValueError if it is not what `example` says.
    """

    metavar: str
    read: Callable[[str], Any] = str
    example: str = ""
    choices: Sequence[str] = ()


SWITCH = Kind("", lambda _: True)


@dataclass(frozen=True)
class Option:
    """One field of a request.

    Attributes:
        label: of its control. An option without one is not on the page, which never takes a path.
        bare: whether it stands on the command line without a flag.
    """

    topic: Topic
    kind: Kind
    help: str
    label: str = ""
    bare: bool = False
    name: str = ""
    default: Any = None

    @property
    def repeats(self) -> bool:
        return self.default == ()

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING

    def read(self, text: str) -> Any:
        try:
            if self.kind.choices and text not in self.kind.choices:
                raise ValueError(text)
            return self.kind.read(text)
        except InputError:
            raise
        except ValueError:
            raise InputError(
                f"{setting(self.name)} is {text!r}; give {self.kind.example}"
            ) from None


def option(
    topic: Topic,
    kind: Kind,
    help: str,
    label: str = "",
    default: Any = None,
    bare: bool = False,
) -> Any:
    """A dataclass field that users can set. With the default (), it may be repeated."""
    described = Option(topic, kind, help, label, bare)
    return dataclasses.field(default=default, metadata={"option": described})


def part(kind: type) -> Any:
    """A dataclass field that holds further options."""
    return dataclasses.field(default_factory=kind, metadata={"part": kind})


def options_of(kind: type) -> Iterator[Option]:
    """The options of a request, with those of its parts."""
    for field in dataclasses.fields(kind):
        if "part" in field.metadata:
            yield from options_of(field.metadata["part"])
        else:
            yield dataclasses.replace(
                field.metadata["option"], name=field.name, default=field.default
            )


def build(kind: type[T], texts: Texts) -> T:
    """The request that these texts ask for. Unless a field repeats, its last text counts."""
    options, values = {each.name: each for each in options_of(kind)}, {}
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if "part" in field.metadata:
            values[field.name] = build(field.metadata["part"], texts)
        elif read := tuple(map(options[field.name].read, texts.get(field.name, ()))):
            values[field.name] = read if options[field.name].repeats else read[-1]
        elif options[field.name].required:
            raise InputError(
                f"{setting(field.name)} is missing; give {options[field.name].kind.example}"
            )
    return kind(**values)


def given(request: object, *names: str) -> dict[str, Any]:
    """Those of the named fields that the user filled in."""
    values = {name: getattr(request, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def as_flag(name: str, value: object = None) -> str:
    """The command line's word for a setting."""
    flag = "--" + name.replace("_", "-").strip("-")
    return flag if value is None or value is True else f"{flag} {_quoted(as_typed(value))}"


def as_arguments(kind: type, texts: Texts) -> Iterator[str]:
    """The words of a POSIX command line that asks for the same as these texts."""
    for flag in options_of(kind):
        for text in texts.get(flag.name, ()):
            if flag.bare:
                yield _quoted(f"./{text}" if text.startswith("-") else text)
            else:
                yield as_flag(flag.name, None if flag.kind is SWITCH else text)


def _quoted(word: str) -> str:
    quoted = shlex.quote(word)
    return f"'{word}'" if quoted.startswith("=") else quoted  # zsh would expand it.
