"""The problem that a file and the flags describe together."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.no_shows import likely_no_show_run
from scip_dras.cli import options
from scip_dras.cli.options import Flags, flag_name, given, merged
from scip_dras.cli.rooms import with_rooms
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.readers.json_files import is_json, read_problem
from scip_dras.readers.slots import read_slots

_SET_FLAGS = ("show", "max_consecutive_no_shows", "max_no_shows", "mean_given_show")


def load(file: Path, flags: Flags) -> tuple[Problem | RoomProblem, list[str]]:
    """The problem, and notes for the user."""
    automatic = flags["max_consecutive_no_shows"] == "auto"
    stated = {**flags, "max_consecutive_no_shows": MAX_SLOTS} if automatic else flags
    problem, notes = (_from_json if is_json(file) else _from_table)(file, stated)
    if automatic:
        problem, note = _with_likely_run(problem)
        notes = [*notes, note]
    if flags["rooms"] or isinstance(problem, RoomProblem):
        problem, more = with_rooms(problem, flags, file.name)
        return problem, notes + more
    if flags["opening_cost"]:
        raise InputError("--opening-cost is the cost of a room; add --rooms, or leave it out")
    changes: dict[str, Any] = given(flags, "horizon", "step", "order")
    if flags["cvar"] is not None:
        changes["risk"] = options.risk_of(flags["cvar"])
    return replace(problem, limits=[*problem.limits, *options.limits_of(flags)], **changes), notes


def _with_likely_run(problem: Problem | RoomProblem) -> tuple[Problem | RoomProblem, str]:
    n = (in_one_room(problem) if isinstance(problem, RoomProblem) else problem).n
    run = likely = likely_no_show_run(sized(problem.ambiguity, n).profile().show)
    while True:
        with suppress(InputError):
            visits = replace(problem.ambiguity, max_consecutive_no_shows=run)  # type: ignore[type-var]
            sized(visits, n).check_windows(any_order=False)
            break
        run += 1
    note = f"at least 90% of days have no more than {likely} no-shows in a row"
    if run > likely:
        note += ", but these figures are impossible with so few"
    return replace(problem, ambiguity=visits), f"max_consecutive_no_shows is {run}: {note}"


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
    order = "free" if flags["rooms"] else flags["order"] or "fixed"
    return Problem(horizon, costs, ambiguity, names=slots.names, order=order), slots.notes
