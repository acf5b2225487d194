"""Chooses among a log's columns of times by their values too, and explains the choice."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from itertools import permutations, product

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.readers.cells import DAY
from scip_dras.readers.loading import Location
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.pairs import ACTUAL, NOT_THE_VISIT, OWN, THEATRE, Pair, pairs_among
from scip_dras.readers.logs.timing import TIMES, agree, are_few_and_round, look_booked
from scip_dras.readers.logs.top_rows import TopRows

_REASONS = {THEATRE: "the room is taken for that long", ACTUAL: "they are the actual ones"}
"""Why a pair of this rank is preferred."""


def choose_times(
    location: Location, top: TopRows, labels: list[str], named: Collection[str]
) -> tuple[Location, list[str]]:
    """Settle the start and the end, with notes on why. `labels` is "" where no times can be.

    Raises:
        InputError: if two pairs are as likely to be the visit's.
    """
    if {"start", "end"} & set(named):
        return location, []
    columns = location.header.columns
    pairs = [pair for pair in pairs_among(labels) if pair.stem != "date"]
    current = columns.get("start"), columns.get("end")
    used = next((pair for pair in pairs if (pair.start, pair.end) == current), None)
    agreeing = _agreeing_with_length(top, labels, columns, pairs)
    visits = [pair for pair in agreeing if not _is_a_stay(pair, labels)]
    is_settled = used is None and current in [(pair.start, pair.end) for pair in visits]
    if visits and not is_settled:
        best = used if used in visits else visits[0]
        location = location.with_columns({"start": best.start, "end": best.end})
        why = f"they agree with {labels[columns['duration']]!r}"
        rivals = [pair for pair in pairs if pair != best]
        return location, [_choice(best, rivals, labels, why)] if rivals or best not in pairs else []
    if "duration" in named:
        return location, []
    rivals = [pair for pair in pairs if pair != used]
    if used is None:
        return location, _unused_times(top, labels, columns, rivals, agreeing)
    if any(pair.rank == used.rank for pair in rivals):
        raise InputError(
            f"{location.source} has several pairs of times ({_names([used, *rivals], labels)}); "
            f"name the pair during which the next patient cannot be seen with {TIMES}, or a "
            f"length with {setting('duration')}"
        )
    why = _REASONS.get(used.rank, "those may be booked times, or include waiting")
    return location, [_choice(used, rivals, labels, why)] if rivals else []


def _names(pairs: list[Pair], labels: list[str]) -> str:
    return ", ".join(f"{labels[pair.start]!r} to {labels[pair.end]!r}" for pair in pairs)


def _choice(used: Pair, rivals: list[Pair], labels: list[str], why: str) -> str:
    """A note on which pair is used, and why."""
    if not rivals:
        return f"the visits are taken to run from {_names([used], labels)}, since {why}"
    return (
        f"of the pairs of times, {_names([used], labels)} is read and not {_names(rivals, labels)}"
        f", since {why}; {TIMES} change that"
    )


def _unused_times(
    top: TopRows, labels: list[str], columns: dict[str, int], pairs: list[Pair], stays: list[Pair]
) -> list[str]:
    """Notes for a log that is read by its lengths, on the times that it has too."""
    if "duration" not in columns or {"start", "end"} <= columns.keys():
        return _doubted(pairs, labels)
    if stays:
        return [
            f"{labels[columns['duration']]!r} is the time from {_names(stays[:1], labels)}, so it "
            f"may include waiting; name the visit's own with {setting('duration')}, or {TIMES}"
        ]
    lengths = top.lengths(columns["duration"])
    if not are_few_and_round(lengths[lengths > 0]):
        return _doubted(pairs, labels)
    spans = [
        pair
        for pair in _all_pairs(top, labels)
        if not _is_a_stay(pair, labels) and not vocabulary.names_booked_time(labels[pair.start])
        if ((minutes := _span(top, pair)) < 12 * 60).sum() > 9 * (minutes >= 12 * 60).sum()
    ]
    return _doubted(list(dict.fromkeys([*spans[:3], *pairs])), labels)


def _doubted(pairs: list[Pair], labels: list[str]) -> list[str]:
    """A note on pairs that are not used, if there are any."""
    note = (
        f"the times {_names(pairs, labels)} are not used, as their headers do not say that they "
        f"are those of the visit itself; if they are, name them with {TIMES}"
    )
    return [note] if pairs else []


def _agreeing_with_length(
    top: TopRows, labels: list[str], columns: dict[str, int], pairs: list[Pair]
) -> list[Pair]:
    """The pairs of times that lie a real length apart, first those whose headers pair them."""
    if "duration" not in columns or vocabulary.says_booked(labels[columns["duration"]]):
        return []
    lengths = top.lengths(columns["duration"])
    if (lengths > 0).sum() < 3 or are_few_and_round(lengths[lengths > 0]):
        return []

    def compared(pair: Pair) -> tuple[Floats, Floats]:
        minutes = _span(top, pair)
        both = (lengths > 0) & (minutes > 0)
        return lengths[both], minutes[both]

    def agrees(pair: Pair) -> bool:
        listed, elapsed = compared(pair)
        if len(listed) < 3 or np.median(elapsed) <= 2:
            return False
        return any(agree(listed * scale, elapsed) for scale in (1, 1 / 60, 60))

    if pairs and pairs[0].rank and not agrees(pairs[0]):
        listed, elapsed = compared(pairs[0])
        if len(listed) and look_booked(listed, elapsed):
            return []
    by_header = {(pair.start, pair.end) for pair in pairs}
    others = [p for p in _all_pairs(top, labels) if (p.start, p.end) not in by_header]
    real = (p for p in (*pairs, *others) if not vocabulary.says_booked(labels[p.start]))
    return list(filter(agrees, real))


def _all_pairs(top: TopRows, labels: list[str]) -> list[Pair]:
    """Any two columns of times, whatever their headers."""
    times = [at for at, label in enumerate(labels) if label and top.holds_times(at)]
    return [Pair(start, end, "", OWN) for start, end in permutations(times[:30], 2)]


def _is_a_stay(pair: Pair, labels: list[str]) -> bool:
    """Whether the headers say that a pair spans more than the visit, or something else."""
    headers = labels[pair.start], labels[pair.end]
    return pair.rank == NOT_THE_VISIT or any(map(vocabulary.says_other_time, headers))


def _span(top: TopRows, pair: Pair) -> Floats:
    """The minutes on the clock from each start to its end."""
    return (top.moments(pair.end) - top.moments(pair.start)) % DAY / 60


def refuse_stays(location: Location, top: TopRows, named: Collection[str]) -> None:
    """Refuse, unless it was named, a length or a span that the first rows show to hold a wait."""
    labels, used = location.header.labels, location.header.columns
    if {"duration", "start", "end"} & set(named):
        return

    lengths = cache(top.lengths)

    def times(at: int) -> Floats:
        return top.moments(at) % DAY

    free = [at for at in range(len(labels)) if at not in used.values()]
    waits = {
        at: lengths(at) for at in free if vocabulary.says_wait(labels[at]) and "duration" in used
    }
    for (wait, waited), rest in product(waits.items(), free):
        misfit = np.abs(lengths(used["duration"]) - waited - lengths(rest))
        if rest not in waits and _nearly_all(misfit[waited > 1] <= 1, misfit[waited > 1]):
            raise InputError(
                f"{location.source}: {labels[used['duration']]!r} is {labels[wait]!r} plus "
                f"{labels[rest]!r}, so it is a whole stay; use {setting('duration', labels[rest])}"
            )
    for at in free if {"start", "end"} <= used.keys() else ():
        if vocabulary.says_seen(labels[at]):
            waited, rest_of = times(at) - times(used["start"]), times(used["end"]) - times(at)
            if (
                _nearly_all((waited >= 0) & (rest_of > 0), waited + rest_of)
                and np.nanmean(waited) > 60
            ):
                raise InputError(
                    f"{location.source}: {labels[at]!r} lies between {labels[used['start']]!r} and "
                    f"{labels[used['end']]!r}, so those may span a wait; if the visit begins "
                    f"there, use {setting('start_column', labels[at])}, and otherwise "
                    f"{setting('start_column', labels[used['start']])}"
                )


def _nearly_all(holds: np.ndarray, values: Floats) -> bool:
    """Whether something holds in nearly all rows that have a value, of which there are some."""
    known = ~np.isnan(values)
    return bool(known.sum() >= 3 and holds[known].mean() >= 0.9)
