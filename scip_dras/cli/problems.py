"""The problem that a file and the flags describe together."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from scip_dras.ambiguity.moments import Moments
from scip_dras.cli import options
from scip_dras.cli.options import Flags, flag_name, given, merged
from scip_dras.cli.rooms import with_rooms
from scip_dras.inputs.errors import InputError
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem
from scip_dras.readers.json_files import is_json, read_problem
from scip_dras.readers.slots import read_slots

_SET_FLAGS = ("show", "max_consecutive_no_shows", "mean_given_show")


def load(file: Path, flags: Flags) -> tuple[Problem | RoomProblem, list[str]]:
    """The problem, and notes for the user."""
    problem, notes = (_from_json if is_json(file) else _from_table)(file, flags)
    if flags["rooms"] or isinstance(problem, RoomProblem):
        problem, more = with_rooms(problem, flags, file.name)
        return problem, notes + more
    if flags["opening_cost"]:
        raise InputError("--opening-cost is the cost of a room; add --rooms, or leave it out")
    changes: dict[str, Any] = given(flags, "horizon", "step", "order")
    if flags["cvar"] is not None:
        changes["risk"] = options.risk_of(flags["cvar"])
    return replace(problem, limits=[*problem.limits, *options.limits_of(flags)], **changes), notes


def _from_json(file: Path, flags: Flags) -> tuple[Problem | RoomProblem, list[str]]:
    problem = read_problem(file, flags["encoding"])
    known = {field.name for field in fields(problem.ambiguity)}  # type: ignore[arg-type]
    for name in given(flags, "unit", *_SET_FLAGS).keys() - known:
        raise InputError(f"{flag_name(name)} does not apply to {file.name}; leave it out")
    ambiguity = replace(problem.ambiguity, **given(flags, *_SET_FLAGS))  # type: ignore[type-var]
    costs = replace(problem.costs, **given(flags, *DEFAULT_COSTS))
    return replace(problem, ambiguity=ambiguity, costs=costs), []


def _from_table(file: Path, flags: Flags) -> tuple[Problem, list[str]]:
    slots = read_slots(file, options.read_options(flags))
    ambiguity = Moments(**merged(slots.moments, given(flags, *_SET_FLAGS)))
    costs = Costs(**DEFAULT_COSTS | merged(slots.costs, given(flags, *DEFAULT_COSTS)))
    horizon = max(flags["rooms"]) if flags["rooms"] else flags["horizon"]
    if horizon is None:
        remedy = "--rooms" if flags["opening_cost"] else "--horizon MINUTES"
        raise InputError(f"a slot table needs the session's length; add {remedy}")
    return Problem(horizon, costs, ambiguity, names=slots.names), slots.notes
