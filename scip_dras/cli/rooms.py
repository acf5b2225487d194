"""The flags `--rooms` and `--opening-cost`, and those that rooms rule out."""

from __future__ import annotations

import re
from collections.abc import Callable

import click

from scip_dras.ambiguity import sized
from scip_dras.cli.options import Flags, flag_name, is_typed
from scip_dras.inputs.errors import InputError
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import MAX_ROOMS, Room, RoomProblem, in_one_room

# No leading zeros, so that "1,000" is not taken for two values.
_ITEM = re.compile(r"\s*((?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)\s*(?:\*\s*([1-9]\d{0,8})\s*)?")
_ONE_SESSION = "leave it out, and then solve each room's appointments as a session of their own"
_RULED_OUT = {
    "horizon": "each room has a length of its own, so leave it out",
    **dict.fromkeys(
        ("step", "cvar", "max_overtime", "max_waiting", "max_idle", "limit_level"), _ONE_SESSION
    ),
}


def _per_room(form: str) -> Callable[[str], list[float]]:
    def convert(text: str) -> list[float]:
        values: list[float] = []
        for item in text.split(","):
            if not (parts := _ITEM.fullmatch(item)):
                raise click.BadParameter(f"{text!r}; write {form}")
            if len(values) + (count := int(parts[2] or 1)) > MAX_ROOMS:
                raise click.BadParameter(f"{text!r} is more than {MAX_ROOMS} rooms; write {form}")
            values += [float(parts[1])] * count
        return values

    return convert


rooms_option = click.option(
    "--rooms",
    type=_per_room("MINUTES or MINUTES*COUNT for each kind of room, such as 480*3,240"),
    metavar="MINUTES*COUNT,...",
    help="In place of --horizon: rooms that may be opened, such as '480*3,240'.",
)
opening_cost_option = click.option(
    "--opening-cost",
    type=_per_room("one cost such as 1200, or one per room such as 1200*3,800"),
    metavar="COST,...",
    help="Of every room, or of each, such as '300*3,200'.  [default: 0]",
)


def with_rooms(
    problem: Problem | RoomProblem, flags: Flags, file: str
) -> tuple[RoomProblem, list[str]]:
    """The problem with the rooms of the flags or else its own, and notes for the user."""
    _refuse_the_rest(problem, flags, file)
    own = problem.rooms if isinstance(problem, RoomProblem) else ()
    lengths, costs = flags["rooms"] or [room.horizon for room in own], flags["opening_cost"]
    notes = []
    if not costs and not flags["rooms"]:
        costs = [room.opening_cost for room in own]
    elif not costs:
        if any(room.opening_cost for room in own):
            raise InputError(f"--rooms replaces the rooms of {file}; add their --opening-cost")
        costs, notes = [0.0], ["no --opening-cost, so opening a room costs nothing"]
    if len(costs) not in (1, len(lengths)):
        raise InputError(
            f"--opening-cost has {len(costs)} costs for {len(lengths)} "
            f"room{'s' * (len(lengths) > 1)}; give one cost, or one per room"
        )
    rooms = list(map(Room, lengths, costs * (len(lengths) // len(costs))))
    day = RoomProblem(
        problem.ambiguity, problem.costs, rooms, risk=problem.risk, names=problem.names
    )
    means = sized(day.ambiguity, in_one_room(day).n).profile().mean
    if flags["rooms"] and max(lengths) < means.min():
        notes.append(
            f"the longest room has {max(lengths):g} minutes, less than any appointment's mean; "
            "--rooms takes MINUTES*COUNT, such as 480*3"
        )
    return day, notes


def _refuse_the_rest(problem: Problem | RoomProblem, flags: Flags, file: str) -> None:
    for name, remedy in _RULED_OUT.items():
        if is_typed(name):
            raise InputError(f"{flag_name(name)} does not apply to rooms; {remedy}")
    for name, only in {"order": "free", "method": "auto", "oracle": "auto"}.items():
        if flags.get(name) not in (None, only):
            raise InputError(
                f"--{name} {flags[name]} does not apply to rooms, which a search of their own "
                "fills and puts in order; leave it out"
            )
    if isinstance(problem, Problem):
        for key in ("limits", "step"):
            if getattr(problem, key):
                raise InputError(f"{key!r} in {file} does not apply to rooms; {_ONE_SESSION}")
