"""Notices a whole stay under a header that could be the visit's own."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from itertools import product

import numpy as np

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import Floats
from scip_dras.readers import cells
from scip_dras.readers.loading import Place
from scip_dras.readers.logs.sample import Sample
from scip_dras.readers.logs.vocabulary import says_seen, says_wait


def refuse_stays(place: Place, sample: Sample, named: Collection[str]) -> None:
    """Refuse, unless it was named, a length or a span that the first rows show to hold a wait."""
    labels, used = place.header.labels, place.header.columns
    if {"duration", "start", "end"} & set(named):
        return

    lengths = cache(sample.lengths)

    def times(at: int) -> Floats:
        return sample.moments(at) % cells.DAY

    free = [at for at in range(len(labels)) if at not in used.values()]
    waits = {at: lengths(at) for at in free if says_wait(labels[at]) and "duration" in used}
    for (wait, waited), rest in product(waits.items(), free):
        misfit = np.abs(lengths(used["duration"]) - waited - lengths(rest))
        if rest not in waits and _nearly_all(misfit[waited > 1] <= 1, misfit[waited > 1]):
            raise InputError(
                f"{place.source}: {labels[used['duration']]!r} is {labels[wait]!r} plus "
                f"{labels[rest]!r}, so it is a whole stay; use {setting('duration', labels[rest])}"
            )
    for at in free if {"start", "end"} <= used.keys() else ():
        if says_seen(labels[at]):
            waited, rest_of = times(at) - times(used["start"]), times(used["end"]) - times(at)
            if (
                _nearly_all((waited >= 0) & (rest_of > 0), waited + rest_of)
                and np.nanmean(waited) > 60
            ):
                raise InputError(
                    f"{place.source}: {labels[at]!r} lies between {labels[used['start']]!r} and "
                    f"{labels[used['end']]!r}, so those may span a wait; if the visit begins "
                    f"there, use {setting('start_column', labels[at])}, and otherwise "
                    f"{setting('start_column', labels[used['start']])}"
                )


def _nearly_all(holds: np.ndarray, values: Floats) -> bool:
    known = ~np.isnan(values)
    return bool(known.sum() >= 3 and holds[known].mean() >= 0.9)
