"""Rooms for the surgeries of Bansal, Richard, Berg and Huang (doi:10.1287/ijoc.2022.0191.cd)."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl

import scip_dras as dras

COSTS = dras.Costs(wait=1, idle=0.5, overtime=3)
OPENING_COST, SPARE_ROOMS = 300, 2
MEAN_AT = 1 / 3
"""The data give no means. These lie this far from the nominal time to the longest."""


def surgery_day(path: Path, n: int, row: int, horizon: float) -> dras.RoomProblem:
    """One row of the workbook's sheets for n surgeries, with more equal rooms than they fill."""
    book = openpyxl.load_workbook(path, data_only=True)
    nominal, extra = (
        np.array([cell.value for cell in book[f"n={n} {name}"][row + 1][:n]], dtype=float)
        for name in ("d^l", "d^o")
    )
    mean = nominal + MEAN_AT * extra
    count = math.ceil(mean.sum() / horizon) + SPARE_ROOMS
    visits = dras.Moments(mean, nominal, nominal + extra)
    return dras.RoomProblem(visits, COSTS, [dras.Room(horizon, OPENING_COST)] * count)


def longest_first(day: dras.RoomProblem) -> float:
    """The cost if each surgery, longest first, goes to the emptiest room.

    The rule gets the best number of rooms, and the best order and times within each.
    """
    assert isinstance(day.ambiguity, dras.Moments)
    mean, values = np.array(day.ambiguity.mean), []
    for count in range(max(len(day.rooms) - 2 * SPARE_ROOMS - 1, 1), len(day.rooms) + 1):
        bags: list[list[int]] = [[] for _ in range(count)]
        for a in np.argsort(-mean, kind="stable").tolist():
            min(bags, key=lambda bag: mean[bag].sum()).append(a)
        sessions = [replace(day.session(0, bag), order="free") for bag in bags if bag]
        values.append(sum(OPENING_COST + dras.solve(session).objective for session in sessions))
    return min(values)
