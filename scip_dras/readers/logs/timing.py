"""How long each visit took: from a length column, or from start and end times."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import marked, setting
from scip_dras.inputs.values import Bools, Floats, Ints, plainly, shown
from scip_dras.readers import cells
from scip_dras.readers.logs.row_filter import Faults, RowFilter, by_row
from scip_dras.readers.logs.times import UNDATED, Times, read_times
from scip_dras.readers.logs.vocabulary import says_actual, says_booked, says_other_time
from scip_dras.readers.table import InputTable

LONGEST_UNDATED, LONGEST_DATED = 12 * 60, 24 * 60
"""Minutes. A longer visit has its start and end swapped or mistyped, unless others come near it."""

NEGATIVE = 0.1
"""A column with a greater share of negative values holds no lengths."""

UNREAD = 0.05
"""With a greater share of lengths that cannot be read, the others are no fair sample."""

OUTLIER = 20
"""A visit that lasts more than this many times its type's median was never closed."""

TIMES = f"{setting('start_column')} and {setting('end_column')}"


@dataclass(frozen=True, eq=False)
class Timing:
    """Each row's duration according to some `fields`, which is of no use in a row with `faults`.

    Attributes:
        starts: when each visit really began, if that is known.
    """

    fields: tuple[str, ...]
    name: str
    minutes: Floats
    faults: Faults
    unit_stated: bool
    starts: Times | None = None
    notes: list[str] = field(default_factory=list)


def read_timing(
    kept: RowFilter, named: Collection[str], came: Bools, keep_outliers: bool
) -> Timing:
    """The durations that best record what happened. Skips the visits that have none."""
    table, rows = kept.table, came & kept.rows
    if "duration" not in table.columns:
        timing = _spans(table, keep_outliers)
    elif not {"start", "end"} <= table.columns.keys():
        timing = _with_starts(table, _lengths(table), rows)
    else:
        timing = _either(table, named, rows, keep_outliers)
    for name in timing.fields:
        kept.check_unknown(name, came)
    _refuse_negative(table, timing, rows)
    _refuse_unread(table, timing, rows)
    for reason, faulty in timing.faults:
        kept.skip(reason, faulty & came)
    kept.skip("the duration is 0 or negative", came & ~(timing.minutes > 0))
    table.notes += timing.notes
    used = timing.minutes[came & kept.rows]
    booked = any(says_booked(table.columns[name].label) for name in timing.fields)
    if booked or (len(used) >= 20 and are_few_and_round(used)):
        kept.note(
            f"the durations from {timing.name} look like booked lengths; a timetable needs the "
            f"times that visits really took, so name those with {setting('duration')}, or {TIMES}"
        )
    if any(says_other_time(table.columns[name].label) for name in timing.fields):
        kept.note(
            f"{timing.name} may hold waiting or lateness; a timetable needs only the time for "
            "which each visit keeps the next patient out"
        )
    return timing


def _refuse_negative(table: InputTable, timing: Timing, rows: Bools) -> None:
    """Refuse durations that are often negative, as lateness is.

    One negative number that recurs, such as -1, only marks visits that were not timed.
    """
    values = timing.minutes[rows & ~np.isnan(timing.minutes)]
    negative = values[values < 0]
    if len(negative) > max(2, NEGATIVE * len(values)) and np.ptp(negative) > 0:
        raise InputError(
            f"{table.source}: {timing.name} is negative in {len(negative)} of {len(values)} rows, "
            f"as lateness is and no length can be; name how long visits took with "
            f"{setting('duration')}, or {TIMES}"
        )


def _refuse_unread(table: InputTable, timing: Timing, rows: Bools) -> None:
    """Refuse many lengths in an unknown form, such as "over 60", lest the long ones be lost."""
    if timing.fields != ("duration",):
        return
    column = table.columns["duration"]
    has_digits = column.where(lambda cell: isinstance(cell, str) and any(map(str.isdecimal, cell)))
    unread = rows & np.isnan(timing.minutes) & has_digits
    if unread.sum() > max(2, UNREAD * rows.sum()):
        example = shown(cells.text(column.distinct[column.codes[unread.argmax()]]))
        raise InputError(
            f"{table.source}: {unread.sum()} of {rows.sum()} lengths under {timing.name} cannot be "
            f"read, such as {example} in row {table.rows[unread.argmax()]}, and the rest may be "
            "shorter or longer than they; write them as minutes, or as 1h 30m"
        )


def set_aside_outliers(kept: RowFilter, minutes: Floats, came: Bools, types: Ints) -> None:
    """Skip the visits that last absurdly long for their group in `types`."""
    timed = np.flatnonzero(came & kept.rows)
    timed = timed[np.lexsort((minutes[timed], types[timed]))]
    _, first, counts = np.unique(types[timed], return_index=True, return_counts=True)
    ordered = minutes[timed]
    medians = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    absurd = np.zeros(len(minutes), dtype=bool)
    absurd[timed] = ordered > OUTLIER * np.repeat(medians, counts)
    reason = (
        f"the visit lasts over {OUTLIER} times the median ({setting('keep_outliers', True)} keeps "
        "it)"
    )
    kept.skip(reason, absurd, listed=100)


def _lengths(table: InputTable) -> Timing:
    """The durations in the column of lengths."""
    column = table.columns["duration"]
    minutes, faults = by_row(column, table.parse("duration", table.minutes("duration")))
    stated = bool(table.unit("duration")) or column.where(cells.is_bare_number).sum() == 0
    return Timing(("duration",), repr(column.label), minutes, faults, bool(stated))


def _spans(table: InputTable, keep_outliers: bool) -> Timing:
    """The durations from each start to its end."""
    fields = ("start", "end")
    times = read_times(table, fields)
    start, end = times.seconds
    minutes, faults = (end - start) / 60, list(times.faults)
    if not times.counted:
        day, undated = cells.DAY / 60, np.minimum(start, end) < UNDATED
        # Some systems give a visit's end the date of its start, even after midnight.
        wraps = undated | ((minutes < 0) & (minutes > -day))
        minutes = np.where(wraps, (end - start) % cells.DAY / 60, minutes)
        near = 3 * np.median(minutes[minutes > 0]) if (minutes > 0).any() else 0
        swapped = wraps & (minutes > np.clip(near, LONGEST_UNDATED, 1.5 * LONGEST_UNDATED))
        minutes[swapped] -= day
        if not keep_outliers:
            reason = f"the visit lasts over a day ({setting('keep_outliers', True)} keeps it)"
            faults.append((reason, minutes > max(LONGEST_DATED, min(near, 2 * LONGEST_DATED))))
    faults.append(("the end is before the start, or many hours after it", minutes < 0))
    name = " to ".join(repr(table.columns[name].label) for name in fields)
    notes = [times.note] if times.note else []
    # Where every visit starts at 0, each has a clock of its own, which shows no gaps or overlaps.
    starts = times if np.nan_to_num(start).any() else None
    return Timing(fields, name, minutes, faults, times.unit_stated, starts, notes)


def _with_starts(table: InputTable, lengths: Timing, rows: Bools) -> Timing:
    """The lengths with the log's start times, if those look real, as they show the gaps."""
    if "start" not in table.columns:
        return lengths
    try:
        times = read_times(table, ["start"])
    except InputError:
        return lengths
    known = times.seconds[0][rows & ~np.isnan(times.seconds[0])]
    unit_in_doubt = lengths.unit_stated and not times.unit_stated
    if not len(known) or unit_in_doubt or _are_round(known / 60):
        return lengths
    return replace(lengths, starts=times)


def _either(table: InputTable, named: Collection[str], rows: Bools, keep_outliers: bool) -> Timing:
    """Choose between lengths and times: the lengths if they agree, or else the unbooked one."""
    wants_lengths, wants_times = "duration" in named, "start" in named or "end" in named
    lengths = _attempt(lambda: _lengths(table), rows, insist=wants_lengths)
    spans = _attempt(lambda: _spans(table, keep_outliers), rows, wants_times and not wants_lengths)
    if isinstance(spans, str):
        return _lengths(table) if isinstance(lengths, str) else lengths
    if isinstance(lengths, str):
        return _chosen(spans, f"{table.columns['duration'].label!r} {lengths}")

    both = rows & (lengths.minutes > 0) & (spans.minutes > 0)
    listed, elapsed = lengths.minutes[both], spans.minutes[both]
    if not both.any() or agree(listed, elapsed):
        counts = [int((timing.minutes[rows] > 0).sum()) for timing in (lengths, spans)]
        if not wants_lengths and wants_times:
            return spans
        if not wants_lengths and 2 * counts[0] < counts[1]:
            return _chosen(spans, f"{lengths.name} is filled in for only {counts[0]} visits")
        stated = lengths.unit_stated or (spans.unit_stated and bool(both.any()))
        return replace(lengths, starts=spans.starts, unit_stated=stated)

    clash = (
        f"{lengths.name} (mean {plainly(listed.mean())} minutes) and {spans.name} (mean "
        f"{plainly(elapsed.mean())}) disagree"
    )
    if wants_lengths or wants_times:
        return _chosen(lengths if wants_lengths else spans, f"it was named, though {clash}")
    only_spans_have_unit = spans.unit_stated and not lengths.unit_stated
    only_lengths_have_unit = lengths.unit_stated and not spans.unit_stated
    for unit, seconds in cells.SECONDS.items():
        if only_spans_have_unit and agree(listed * seconds / 60, elapsed):
            return _chosen(spans, f"{lengths.name} gives the same in {unit} without saying so")
        if only_lengths_have_unit and agree(listed, elapsed * seconds / 60):
            times = spans.starts
            starts = times and replace(times, seconds=[times.seconds[0] * seconds / 60])
            return replace(lengths, starts=starts)
    for timing, rival, minutes, rival_minutes in (
        (spans, lengths, elapsed, listed),
        (lengths, spans, listed, elapsed),
    ):
        if says_booked(rival.name) or (says_actual(timing.name) and not says_actual(rival.name)):
            return _chosen(timing, f"{clash}, and the headers say which is the actual one")
        if look_booked(rival_minutes, minutes) and not says_actual(rival.name):
            why = f"{rival.name} has the few or round values of booked lengths"
            return _chosen(
                timing, f"{clash}, and {why}; {setting('duration')}, or {TIMES}, change that"
            )
    raise InputError(
        f"{table.source}: {clash}; name the one that records how long visits really took, with "
        f"{setting('duration')} or with {TIMES}"
    )


def _attempt(read: Callable[[], Timing], rows: Bools, insist: bool) -> Timing | str:
    """A reading, or why it is of no use."""
    if insist:
        return read()
    try:
        timing = read()
    except InputError as error:
        return f"cannot be read ({marked(error)})"
    return timing if (timing.minutes[rows] > 0).any() else "holds no usable value"


def _chosen(timing: Timing, why: str) -> Timing:
    """The timing, with a note on why it was chosen."""
    return replace(timing, notes=[*timing.notes, f"durations come from {timing.name}, since {why}"])


def agree(listed: Floats, elapsed: Floats) -> bool:
    """Whether two readings give the same minutes.

    Clocks that show whole minutes are off by up to one, and a few rows may be mistyped.
    """
    return bool(np.mean(np.abs(listed - elapsed) <= np.maximum(1.001, 0.02 * elapsed)) >= 0.9)


def _are_round(minutes: Floats) -> bool:
    """Whether nearly all are multiples of five minutes."""
    return bool(np.mean(np.abs(minutes - 5 * np.round(minutes / 5)) < 1e-3) >= 0.95)


def are_few_and_round(minutes: Floats) -> bool:
    """Whether these could be booked lengths, of which a clinic has a handful."""
    return 0 < len(np.unique(minutes)) <= 5 and _are_round(minutes)


def look_booked(minutes: Floats, rival: Floats) -> bool:
    """Whether the first durations are rounder than their rivals, or have far fewer values."""
    if _are_round(minutes) != _are_round(rival):
        return _are_round(minutes)
    return 3 * len(np.unique(minutes.round(2))) <= len(np.unique(rival.round(2)))
