"""Durations that range over an interval, because a limit on their variance has a price."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from scip_dras.inputs.values import Floats, Ints


@dataclass(frozen=True, eq=False)
class Continuum:
    """How far each duration may be from its outcome's, and what prices charge for that offset.

    An offset d is charged ρ d + δ |d| + κ d² / sd. Where a unit of duration adds a `slope` to the
    day's cost, the most that slope · d exceeds this charge is the slot's bonus. It is at least 0.

    Attributes:
        below, above: (n) the offsets run from -below to above, which may be infinite.
        sd: (n) above 0. Dividing by it makes κ a cost per unit of time, like ρ and δ.
        rho, kappa, delta: (n) the positions of these prices; `delta` is None without a deviation.
        when_absent: whether the duration of a no-show has an offset too.
        rests: (n) the no-shows that follow a show on every day of every member; n if the patient
            never comes. With `patient_wait`, other days can have slopes that no finite prices
            cover, so they must be left out.
    """

    below: Floats
    above: Floats
    sd: Floats
    rho: Ints
    kappa: Ints
    delta: Ints | None
    when_absent: bool
    rests: Ints

    def converted(self, convert: Callable[[Floats], Floats]) -> Continuum:
        """The same continuum, with `convert` applied to all that is measured in time."""
        return replace(
            self, below=convert(self.below), above=convert(self.above), sd=convert(self.sd)
        )

    def features(self, slot: Ints, offsets: Floats) -> tuple[Ints, Floats]:
        """(m, F) the prices that charge these m offsets, and what each is multiplied by."""
        pairs = [(self.rho, offsets), (self.kappa, offsets**2 / self.sd[slot])]
        if self.delta is not None:
            pairs.append((self.delta, np.abs(offsets)))
        prices = np.stack([positions[slot] for positions, _ in pairs], axis=-1)
        return prices, np.stack([feature for _, feature in pairs], axis=-1)

    def pull(self, prices: Floats, slot: Ints, slopes: Floats) -> tuple[Floats, Floats]:
        """What a first unit of offset earns in the better direction, and the range's end there."""
        net = slopes - prices[..., self.rho[slot]]
        toll = 0.0 if self.delta is None else prices[..., self.delta[slot]]
        end = np.where(net > 0, self.above[slot], -self.below[slot])
        return np.maximum(np.abs(net) - toll, 0), end

    def best(self, prices: Floats, slot: Ints, slopes: Floats) -> tuple[Floats, Floats]:
        """The best offsets at these slopes, and their bonuses. Every κ must be above 0."""
        pull, end = self.pull(prices, slot, slopes)
        curve = prices[..., self.kappa[slot]] / self.sd[slot]
        size = np.minimum(pull / (2 * curve), np.abs(end))
        return np.copysign(size, end), size * (pull - curve * size)

    def fitted(self, offsets: Floats, probabilities: Floats, targets: Floats) -> Floats:
        """The `offsets` (m, n) of m days, shrunk until they meet the range and the targets.

        This cleans up a solver's answer. Its tolerance on a probability, times the square of a far
        offset, need not be small.
        """
        offsets = offsets.clip(-self.below, self.above)
        up, down = (probabilities @ np.maximum(side, 0) for side in (offsets, -offsets))
        offsets = offsets * np.where(offsets > 0, _shrinkage(up, down), _shrinkage(down, up))
        share = np.sqrt(_shrinkage(probabilities @ offsets**2 / self.sd, targets[self.kappa]))
        if self.delta is not None:
            share = np.minimum(share, _shrinkage(2 * np.minimum(up, down), targets[self.delta]))
        return share * offsets


def _shrinkage(values: Floats, most: Floats) -> Floats:
    """The largest factors, up to 1, that keep `values` at or below `most`."""
    return np.divide(most, values, out=np.ones(len(values)), where=values > most)
