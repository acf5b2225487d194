"""Ambiguity sets: what is known about shows and durations.

Start at `base`. Users state a set as an `Ambiguity`, either `moments` or `wasserstein`, and `sized`
fits it to n slots. Solvers then see it as a `support`, which for samples is a `sample_support` and
with `sd` has a `continuum`. The closed form reads its `marginals`. `no_shows` has the rules on
no-shows, and a member of a set is a `distribution`.
"""

from __future__ import annotations

from collections.abc import Sequence

from scip_dras.ambiguity.base import Ambiguity, SizedSet
from scip_dras.ambiguity.moments import Moments, SizedMoments
from scip_dras.ambiguity.wasserstein import SizedWasserstein, Wasserstein

_SETS: list[tuple[type[Ambiguity], type[SizedSet]]] = [
    (Moments, SizedMoments),
    (Wasserstein, SizedWasserstein),
]
AMBIGUITY_SETS = {stated.kind: stated for stated, _ in _SETS}
_SIZED = {stated.kind: for_slots for stated, for_slots in _SETS}


def sized(ambiguity: Ambiguity, n: int) -> SizedSet:
    """The set fitted to n slots, in the form that solvers and `verify` work with."""
    return _SIZED[ambiguity.kind](ambiguity, n)


def slot_fields(ambiguity: Ambiguity) -> dict[str, object]:
    """The fields whose length, if they have one, is the number of slots."""
    return _SIZED[ambiguity.kind].slot_fields(ambiguity)


def selected(ambiguity: Ambiguity, chosen: Sequence[int]) -> Ambiguity:
    """The set of only the `chosen` slots, in that order."""
    return _SIZED[ambiguity.kind].select(ambiguity, chosen)
