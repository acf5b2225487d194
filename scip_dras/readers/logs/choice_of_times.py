"""Chooses among a log's columns of times by their values too, and explains the choice."""

from __future__ import annotations

from collections.abc import Collection
from itertools import permutations

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.readers.cells import DAY
from scip_dras.readers.loading import Place
from scip_dras.readers.logs import vocabulary
from scip_dras.readers.logs.pairs import ACTUAL, NOT_THE_VISIT, OWN, THEATRE, Pair, pairs_among
from scip_dras.readers.logs.sample import Sample
from scip_dras.readers.logs.timing import TIMES, agree, are_few_and_round, look_booked

_REASONS = {THEATRE: "the room is taken for that long", ACTUAL: "they are the actual ones"}
"""Why a pair of this rank is preferred."""


def choose_times(
    place: Place, sample: Sample, labels: list[str], named: Collection[str]
) -> tuple[Place, list[str]]:
    """Settle the start and the end, with notes on why. `labels` is "" where no times can be.

    Raises:
        InputError: if two pairs are as likely to be the visit's.
    """
    if {"start", "end"} & set(named):
        return place, []
    columns = place.header.columns
    pairs = [pair for pair in pairs_among(labels) if pair.stem != "date"]
    current = columns.get("start"), columns.get("end")
    used = next((pair for pair in pairs if (pair.start, pair.end) == current), None)
    agreeing = _agreeing_with_length(sample, labels, columns, pairs)
    visits = [pair for pair in agreeing if not _is_a_stay(pair, labels)]
    if visits and not (used is None and current in [(p.start, p.end) for p in visits]):
        best = used if used in visits else visits[0]
        place = place.with_columns({"start": best.start, "end": best.end})
        why = f"they agree with {labels[columns['duration']]!r}"
        rivals = [pair for pair in pairs if pair != best]
        return place, [_choice(best, rivals, labels, why)] if rivals or best not in pairs else []
    if "duration" in named:
        return place, []
    rivals = [pair for pair in pairs if pair != used]
    if used is None:
        return place, _unused_times(sample, labels, columns, rivals, agreeing)
    if any(pair.rank == used.rank for pair in rivals):
        raise InputError(
            f"{place.source} has several pairs of times ({_names([used, *rivals], labels)}); name "
            f"the pair during which the next patient cannot be seen with {TIMES}, or a length "
            f"with {setting('duration')}"
        )
    why = _REASONS.get(used.rank, "those may be booked times, or include waiting")
    return place, [_choice(used, rivals, labels, why)] if rivals else []


def _names(pairs: list[Pair], labels: list[str]) -> str:
    return ", ".join(f"{labels[pair.start]!r} to {labels[pair.end]!r}" for pair in pairs)


def _choice(used: Pair, rivals: list[Pair], labels: list[str], why: str) -> str:
    if not rivals:
        return f"the visits are taken to run from {_names([used], labels)}, since {why}"
    return (
        f"of the pairs of times, {_names([used], labels)} is read and not {_names(rivals, labels)}"
        f", since {why}; {TIMES} change that"
    )


def _unused_times(
    sample: Sample, labels: list[str], columns: dict[str, int], pairs: list[Pair], stays: list[Pair]
) -> list[str]:
    """Notes for a log that is read by its lengths, on the times that it has too."""
    if "duration" not in columns or {"start", "end"} <= columns.keys():
        return _doubted(pairs, labels)
    if stays:
        return [
            f"{labels[columns['duration']]!r} is the time from {_names(stays[:1], labels)}, so it "
            f"may include waiting; name the visit's own with {setting('duration')}, or {TIMES}"
        ]
    lengths = sample.lengths(columns["duration"])
    if not are_few_and_round(lengths[lengths > 0]):
        return _doubted(pairs, labels)
    spans = [
        pair
        for pair in _all_pairs(sample, labels)
        if not _is_a_stay(pair, labels) and not vocabulary.names_booked_time(labels[pair.start])
        if ((minutes := _span(sample, pair)) < 12 * 60).sum() > 9 * (minutes >= 12 * 60).sum()
    ]
    return _doubted(list(dict.fromkeys([*spans[:3], *pairs])), labels)


def _doubted(pairs: list[Pair], labels: list[str]) -> list[str]:
    note = (
        f"the times {_names(pairs, labels)} are not used, as their headers do not say that they "
        f"are those of the visit itself; if they are, name them with {TIMES}"
    )
    return [note] if pairs else []


def _agreeing_with_length(
    sample: Sample, labels: list[str], columns: dict[str, int], pairs: list[Pair]
) -> list[Pair]:
    """The pairs of times that lie a real length apart, first those whose headers pair them."""
    if "duration" not in columns or vocabulary.says_booked(labels[columns["duration"]]):
        return []
    lengths = sample.lengths(columns["duration"])
    if (lengths > 0).sum() < 3 or are_few_and_round(lengths[lengths > 0]):
        return []

    def compared(pair: Pair) -> tuple[Floats, Floats]:
        minutes = _span(sample, pair)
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
    others = [p for p in _all_pairs(sample, labels) if (p.start, p.end) not in by_header]
    real = (p for p in (*pairs, *others) if not vocabulary.says_booked(labels[p.start]))
    return list(filter(agrees, real))


def _all_pairs(sample: Sample, labels: list[str]) -> list[Pair]:
    """Any two columns of times, whatever their headers."""
    times = [at for at, label in enumerate(labels) if label and sample.holds_times(at)]
    return [Pair(start, end, "", OWN) for start, end in permutations(times[:30], 2)]


def _is_a_stay(pair: Pair, labels: list[str]) -> bool:
    headers = labels[pair.start], labels[pair.end]
    return pair.rank == NOT_THE_VISIT or any(map(vocabulary.says_other_time, headers))


def _span(sample: Sample, pair: Pair) -> Floats:
    """The minutes on the clock from each start to its end."""
    return (sample.moments(pair.end) - sample.moments(pair.start)) % DAY / 60
