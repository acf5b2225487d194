"""The first rows of a log, whose values show what a column holds where its header does not."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import Floats
from scip_dras.readers import cells, dates
from scip_dras.readers.cells import DAY, CellError
from scip_dras.readers.header import split_unit
from scip_dras.readers.loading import Location
from scip_dras.readers.logs.statuses import NO, YES, meaning
from scip_dras.readers.logs.times import day_under

TOP_ROWS = 200


class TopRows:
    """The first rows, column by column. A column is given by its position `at`."""

    def __init__(self, location: Location) -> None:
        self.labels = location.header.labels
        rows = location.first_rows(TOP_ROWS)
        self.columns = [[row[at] for row in rows] for at in range(len(self.labels))]
        texts = (cell for row in rows for cell in row if isinstance(cell, str))
        self._day_first = next(iter(dates.possible_orders(texts)), None)
        self._moments: dict[int, Floats] = {}
        self._filled: dict[int, list[Any]] = {}

    def filled(self, at: int) -> list[Any]:
        if at not in self._filled:
            missing = set(filter(cells.is_missing, set(self.columns[at])))
            self._filled[at] = [cell for cell in self.columns[at] if cell not in missing]
        return self._filled[at]

    def moments(self, at: int) -> Floats:
        """Each row's time in seconds, or NaN."""
        if at not in self._moments:
            read = partial(cells.moment, day_first=self._day_first)
            self._moments[at] = _numbers(self.columns[at], read)
        return self._moments[at]

    def days(self, at: int) -> Floats:
        """Each row's date as an ordinal, or NaN."""
        return _numbers(self.columns[at], day_under(self.labels[at], self._day_first))

    def lengths(self, at: int) -> Floats:
        """Each row's duration in minutes, or NaN."""
        unit = (split_unit(self.labels[at])[1] or "").strip("%") or "minutes"
        return _numbers(self.columns[at], lambda cell: cells.duration(cell, None, unit))

    def holds_times(self, at: int) -> bool:
        """Whether most cells show a time of day, with or without a date."""
        moments = self.moments(at)
        return self._most(at, ~np.isnan(moments)) and bool((moments % DAY > 0).any())

    def has_dates(self, at: int) -> bool:
        """Whether most cells show a date, with or without a time of day."""
        return self._most(at, ~np.isnan(self.days(at)))

    def holds_bare_dates(self, at: int) -> bool:
        return self.has_dates(at) and not (self.moments(at) % DAY > 0).any()

    def holds_flags(self, at: int) -> bool:
        """Whether it has nothing but yes and no, in any spelling."""
        distinct = set(self.filled(at))
        return len(distinct) < 6 and {NO} <= set(map(meaning, distinct)) <= {YES, NO}

    def repeats(self, at: int) -> bool:
        """Whether its values recur, as the names of rooms do and the numbers of visits do not."""
        return 1.1 * len(set(self.columns[at])) < len(self.columns[at])

    def _most(self, at: int, holds: np.ndarray) -> bool:
        return bool(2 * holds.sum() > len(self.filled(at)))


def _numbers(column: Iterable[Any], read: Callable[[Any], float]) -> Floats:
    def value(cell: Any) -> float:
        try:
            return read(cell)
        except (CellError, InputError):
            return np.nan

    return np.array(list(map(cache(value), column)), dtype=float)
