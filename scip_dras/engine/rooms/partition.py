"""Chooses, from whole rooms' sequences, some that hold every appointment once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from scip_dras.engine.linear.rows import Rows
from scip_dras.engine.linear.scip import ManagedModel, ScipProgram
from scip_dras.engine.rooms.search import Allocation, RoomSearch
from scip_dras.engine.stopping import StopReason, until_stopped
from scip_dras.inputs.values import Ints
from scip_dras.model.orders import Order
from scip_dras.model.rooms import MAX_ROOMS
from scip_dras.model.units import units_of


class FilledRoom(NamedTuple):
    """A room of some class with its types from first to last. `cost` includes the opening.

    It is a column of the partition.
    """

    room_class: int
    kinds: Order
    cost: float


class Partition(NamedTuple):
    """The best allocation below the cutoff, if any, and a bound on all of these columns."""

    allocation: Allocation | None
    value: float
    bound: float
    stopped: StopReason | None


def column_rows(search: RoomSearch, columns: Sequence[FilledRoom]) -> tuple[Ints, Ints]:
    """Pairs of a column and what it uses: a type, or after the types a class of room."""
    used = [(*column.kinds, len(search.types.members) + column.room_class) for column in columns]
    return np.repeat(np.arange(len(used)), list(map(len, used))), np.concatenate(used)


def partition(
    search: RoomSearch,
    columns: Sequence[FilledRoom],
    cutoff: float,
    nodes: int = -1,
    rooms: tuple[int, int] = (1, MAX_ROOMS),
) -> Partition:
    """The best day of these columns whose number of open rooms is in the range `rooms`."""
    unit = units_of(search.together)[0].value
    demand = np.append(search.types.counts, np.zeros(len(search.rooms)))
    with ManagedModel(search.gap / 4) as scip:
        scip.model.setPresolve(SCIP_PARAMSETTING.FAST)
        program = ScipProgram(scip.model, "rooms", row_scale=1.0)
        chosen = program.add_columns(len(columns), 0, np.inf, "I")
        # Branching on how many rooms open moves the bound more than any one column does.
        opened = program.add_columns(len(search.rooms), 0, search.classes.counts, "I")
        for variable in program.variables[len(columns) :]:
            scip.model.chgVarBranchPriority(variable, 1)
            scip.model.markDoNotMultaggrVar(variable)
        column, row = column_rows(search, columns)
        values = np.append(np.ones(len(row)), -np.ones(len(opened)))
        row = np.append(row, len(search.types.members) + np.arange(len(opened)))
        program.add_rows(Rows(row, np.append(column, opened), values, demand, demand))
        program.add_rows(Rows.of((opened[None], 1), lower=rooms[0], upper=rooms[1]))
        costs = np.array([column.cost for column in columns])
        scip.set_objective(program.expression(chosen, costs / unit), cutoff / unit)
        monitor = search.aside()
        stopped = until_stopped(lambda: scip.minimise(monitor, nodes=nodes))
        search.monitor.stats.nodes += monitor.stats.nodes
        bound, value = (unit * side for side in scip.bounds())
        if value >= cutoff:
            return Partition(None, math.inf, min(bound, cutoff), stopped)
        times = program.point(scip.model.getBestSol())[chosen].round().astype(int)
    picked = [columns[k] for k in np.repeat(chosen, times).tolist()]
    allocation = search.allocation(column[:2] for column in picked)
    return Partition(allocation, float(costs @ times), min(bound, cutoff), stopped)
