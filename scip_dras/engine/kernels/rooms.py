"""Searches over the sequences of types that a room can hold, on a table of the closed form.

`table` (positions, types, G) holds contributions at G rising values of t, and `base` (G) the room's
part of the cost. A sequence's cost is the largest sum over t. Positions are counted from the end.
"""

from __future__ import annotations

import numpy as np

from scip_dras.compiled.kernel import kernel
from scip_dras.inputs.values import Bytes, Floats, Ints

UNKNOWN, NO, YES = range(3)


@kernel
def sequence_cost(table: Floats, base: Floats, kinds: Ints) -> float:
    """The cost of a room that holds these `kinds`. Bisection finds it, as it is concave in t."""
    low, high = 0, len(base) - 1
    while low < high:
        g = (low + high) // 2
        rise = base[g + 1] - base[g]
        for k in range(len(kinds)):
            rise += table[k, kinds[k], g + 1] - table[k, kinds[k], g]
        low, high = (g + 1, high) if rise > 0 else (low, g)
    cost = base[low]
    for k in range(len(kinds)):
        cost += table[k, kinds[k], low]
    return cost


@kernel
def arrange(table: Floats, base: Floats, kinds: Ints) -> float:
    """Swap entries of `kinds` for as long as that lowers the cost, and return the cost."""
    best, improved = sequence_cost(table, base, kinds), True
    while improved:
        improved = False
        for i in range(len(kinds)):
            for j in range(i + 1, min(i + 4, len(kinds))):
                kinds[i], kinds[j] = kinds[j], kinds[i]
                cost = sequence_cost(table, base, kinds)
                if cost < best - 1e-12 * abs(best):
                    best, improved = cost, True
                else:
                    kinds[i], kinds[j] = kinds[j], kinds[i]
    return best


@kernel
def _swap_wins(table: Floats, k: int, a: int, b: int) -> bool:
    """Whether b, a in positions k, k + 1 is as good at every t. Ties go to the lower type."""
    strictly = False
    for g in range(table.shape[2]):
        saving = table[k, a, g] + table[k + 1, b, g] - (table[k, b, g] + table[k + 1, a, g])
        if saving < -1e-13:
            return False
        strictly |= saving > 1e-9
    return strictly or b < a


@kernel
def cheap_sequences(
    table: Floats, base: Floats, coarse: Floats, floors: Floats, savings: Floats, prices: Floats,
    stock: Ints, swaps: Bytes, sums: Floats, path: Ints,
    k: int, count: int, threshold: float, budget: int, sequences: Ints, costs: Floats,
) -> tuple[int, int, float]:  # fmt: skip
    """Fill `sequences` and `costs` with all whose cost less `prices` is below `threshold`.

    Sequences that a swap of neighbours improves are left out. The search takes `budget` more steps
    from position `k` of `path`, with the `sums` up to there and `count` found. It returns `k` (-1
    at its end), `count`, and the threshold, which falls whenever `sequences` is full.

    `coarse` is the table less the prices, at a few values of t. `floors` (positions + 2, ...) holds
    at those values the least that the positions from each on can add, and last the base.
    That lets a type recur without end, so a second bound takes each of the `stock` once, at its
    `savings` (as `coarse`): the least, and at most 0, that it can add from each position on.
    """
    depth, kinds, points = coarse.shape
    while k >= 0 and budget > 0:
        budget -= 1
        path[k] = a = path[k] + 1
        if a == kinds:
            k -= 1
            if k >= 0:
                stock[path[k]] += 1
            continue
        if stock[a] == 0:
            continue
        if k:
            if swaps[k - 1, path[k - 1], a] == UNKNOWN:
                swaps[k - 1, path[k - 1], a] = (
                    YES if _swap_wins(table, k - 1, path[k - 1], a) else NO
                )
            if swaps[k - 1, path[k - 1], a] == YES:
                continue
        now = onward = -np.inf
        for g in range(points):
            sums[k + 1, g] = total = sums[k, g] + coarse[k, a, g]
            now, onward = max(now, total), max(onward, total + floors[k + 1, g])
        if now < threshold:
            cost = sequence_cost(table, base, path[: k + 1])
            for i in range(k + 1):
                cost -= prices[path[i]]
            if count == len(costs) and cost < threshold:
                count, threshold = _keep_better_half(sequences, costs)
            if cost < threshold:
                for i in range(sequences.shape[1]):
                    sequences[count, i] = path[i] if i <= k else -1
                costs[count] = cost
                count += 1
        if onward < threshold and k + 1 < depth:
            stock[a] -= 1
            if _least_with_stock(sums[k + 1], savings[k + 1], stock) < threshold:
                k += 1
                path[k] = -1
            else:
                stock[a] += 1
    return k, count, threshold


@kernel
def _least_with_stock(sums: Floats, savings: Floats, stock: Ints) -> float:
    """A lower bound on every way to extend a sequence with the types that are in `stock`."""
    totals = sums.copy()
    for a in range(len(stock)):
        for g in range(len(totals)):
            totals[g] += stock[a] * savings[a, g]
    return float(totals.max())


@kernel
def _keep_better_half(sequences: Ints, costs: Floats) -> tuple[int, float]:
    """Make space by dropping the costlier half. Returns the new count and threshold."""
    low = high = costs[0]
    for cost in costs:
        low, high = min(low, cost), max(high, cost)
    for _ in range(30):
        middle, below = (low + high) / 2, 0
        for cost in costs:
            below += cost < middle
        low, high = (middle, high) if 2 * below <= len(costs) else (low, middle)
    count = 0
    for row in range(len(costs)):
        if costs[row] < low:
            costs[count] = costs[row]
            for i in range(sequences.shape[1]):
                sequences[count, i] = sequences[row, i]
            count += 1
    return count, low
