"""The rules of a template, and its breaks, in clock times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.model.rules import Rules
from scip_dras.readers.slots import minutes_after
from scip_dras.reports.wording import clock
from scip_dras.requests import kinds
from scip_dras.requests.options import SWITCH, Topic, given, option


@dataclass(frozen=True)
class TemplateOptions:
    break_: Sequence[tuple[float, float]] = option(
        Topic.TEMPLATE,
        kinds.BREAK,
        "A pause in which nobody is booked. Its place among the slots is chosen.",
        "Breaks",
        (),
    )
    last_booking: float | None = option(
        Topic.TEMPLATE, kinds.CLOCK, "Book nobody later than this.", "Last booking at"
    )
    most_at_once: int | None = option(
        Topic.TEMPLATE,
        kinds.COUNT,
        "At most this many bookings share a time. Needs --step.",
        "Most bookings at one time",
    )
    same_length: bool | None = option(
        Topic.TEMPLATE,
        SWITCH,
        "Slots of one type have one length, the last slot aside. The slot before a break may be "
        "longer.",
        "Slots of one type have one length",
    )

    def rules(self, start: float, in_file: Rules | None = None) -> Rules | None:
        """The rules of these options, on top of any that the problem's file has."""
        changes = given(self, "most_at_once", "same_length")
        if self.last_booking is not None:
            latest = np.inf if in_file is None or in_file.latest is None else in_file.latest
            last = after_start(start, self.last_booking, "last_booking")
            changes["latest"] = np.minimum(latest, last).tolist()
            if in_file and np.ndim(latest):
                for pause in in_file.pauses:  # A pause is no booking, and may come later.
                    changes["latest"][pause] = np.ravel(latest)[pause]
        return replace(in_file or Rules(), **changes) if changes else in_file

    def breaks(self, start: float) -> list[tuple[float, float]]:
        """Each break's minutes from the start and its length, in the order of time."""
        return sorted((after_start(start, time, "break_"), length) for time, length in self.break_)

    def refuse_for(self, other: str) -> None:
        """Refuse all of these options, as they do not go with the setting `other`."""
        for name, value in given(self, *vars(self)).items():
            if value != ():
                raise InputError(
                    f"{setting(name)} does not go with {setting(other)}; leave out one"
                )


def after_start(start: float, time: float, name: str) -> float:
    """The minutes from the start to the clock time of the setting `name`, if it is not earlier."""
    if (minutes := minutes_after(start, time)) < 0:
        raise InputError(
            f"{setting(name)} is at {clock(time)}, before the session starts at {clock(start)}; "
            f"change it, or {setting('start')}"
        )
    return minutes
