"""A clinic's record of past visits."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import LARGEST, Ints, as_list, common_length, first, shown


class VisitLog:
    """One entry per booked visit, in the order in which the visits took place.

    Args:
        durations: how long each visit took. Ignored where the patient did not come. If `attended`
            is given, NaN marks a visit that took place but was not timed.
        attended: whether each patient came; None if the log holds only visits that took place.
        sessions: a label of the session that each visit belongs to.
        types: a label of each visit's type.

    Attributes:
        durations: as given, with 0 where the patient did not come.
        attended: as given.
        sessions, types: each visit's label as a number from 0, in order of appearance, or None.
        type_names: the labels that those numbers of the types stand for.
    """

    def __init__(
        self,
        durations: ArrayLike,
        attended: ArrayLike | None = None,
        sessions: ArrayLike | None = None,
        types: ArrayLike | None = None,
    ) -> None:
        given = {"durations": durations, "attended": attended, "sessions": sessions, "types": types}
        columns = {name: _column(name, value) for name, value in given.items() if value is not None}
        common_length(columns, "give one entry per visit")
        try:
            times = np.array(columns.get("durations", ()), dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"durations must be numbers: {error}") from None
        flags = columns.get("attended", (True,) * len(times))
        for k, flag in enumerate(flags, 1):
            if not isinstance(flag, int | float | np.number | np.bool_) or flag not in (0, 1):
                raise InputError(f"attended of visit {k} is {shown(flag)}; give True or False")
        came = np.array(flags, dtype=bool)
        if times.ndim != 1 or not came.any():
            raise InputError("the log holds no visit that took place; give one duration per visit")
        untimed = np.isnan(times) & (attended is not None)
        if (i := first(came & ~untimed & ~((times > 0) & (times <= LARGEST)))) is not None:
            raise InputError(
                f"duration of visit {i + 1} is {times[i]}; give a finite number above 0, or mark "
                "the visit as not attended"
            )
        self.durations = np.where(came, times, 0.0)
        self.attended = None if attended is None else came
        self.sessions = None if sessions is None else _coded(columns["sessions"])[1]
        self.type_names, codes = _coded(columns.get("types", ()))
        self.types = None if types is None else codes

    def __len__(self) -> int:
        return len(self.durations)


def _column(name: str, value: object) -> tuple[Any, ...]:
    items = as_list(value)
    if items is None:
        raise InputError(f"{name} is {shown(value)}; give a list with one entry per visit")
    return tuple(items)


def _coded(labels: tuple[Any, ...]) -> tuple[list[str], Ints]:
    codes: dict[str, int] = {}
    numbered = np.array([codes.setdefault(str(label), len(codes)) for label in labels])
    return list(codes), numbered
