"""A pause in which nobody is booked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scip_dras.inputs.naming import phrase
from scip_dras.inputs.values import Floats, number, positive, store


@dataclass(frozen=True)
class Break:
    """A pause of `length` minutes, from `start` minutes into the session or once a visit ends."""

    start: float
    length: float

    def __post_init__(self) -> None:
        store(self, start=number("the start of a break", self.start))
        store(self, length=positive("the length of a break", self.length))

    @property
    def end(self) -> float:
        return self.start + self.length

    @property
    def margin(self) -> float:
        """The least time from the last booking before the break to its start, off a grid."""
        return self.length / 15

    @property
    def in_words(self) -> str:
        """The break as a message names it."""
        in_python = f"the break from minute {self.start:g} to {self.end:g}"
        return phrase(in_python, "the break from {} to {}", self.start, self.end)


def after_breaks(booked: Floats, breaks: Sequence[Break]) -> Floats:
    """The booked times, with any that falls within a break moved to that break's end."""
    for pause in breaks:
        booked = np.where((booked >= pause.start) & (booked < pause.end), pause.end, booked)
    return booked
