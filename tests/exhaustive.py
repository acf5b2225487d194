"""The whole problem as one LP on HiGHS, with a copy of the queue for every vertex scenario.

It reads the problem's JSON form and imports nothing from the package.
"""

import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


class Lp:
    def __init__(self):
        self.bounds, self.rows = [], {"<=": [], "==": []}

    def variables(self, count, low=None):
        self.bounds += [(low, None)] * count
        return list(range(len(self.bounds) - count, len(self.bounds)))

    def add(self, terms, sense, side):
        self.rows[sense].append((terms, side))

    def minimise(self, terms):
        def matrix(rows):
            entries = [(c, r, v) for r, (row, _) in enumerate(rows) for v, c in row]
            value, row, column = zip(*entries, strict=True)
            return coo_array((value, (row, column)), shape=(len(rows), len(self.bounds)))

        system = []
        for rows in self.rows.values():
            system += [matrix(rows), [side for _, side in rows]]
        tight = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        solved = linprog(matrix([(terms, 0)]).toarray()[0], *system, self.bounds, options=tight)
        assert solved.status in (0, 2), solved.message
        return solved.fun


def _scenarios(ambiguity, n, unit, durations):
    """The targets, how many of them are equations, and per block each day with its features."""

    def field(name, default=None):
        return np.broadcast_to(np.array(ambiguity.get(name, default), dtype=float), n)

    low, high, streak = (
        field("low") / unit,
        field("high") / unit,
        ambiguity["max_consecutive_no_shows"],
    )
    banned = "0" * (n + 1 if streak is None else streak + 1)

    def days(options):
        for day in itertools.product(*options):
            q, s = np.array(day).T
            within_cap = n - q.sum() <= ambiguity.get("max_no_shows", n)
            if within_cap and banned not in "".join(str(int(show)) for show in q):
                yield q, s

    if ambiguity["kind"] == "wasserstein":
        blocks = []
        for sample in np.array(ambiguity["samples"]) / unit:
            options = [
                {(0, 0), (1, low[i]), (1, high[i]), (int(t > 0), t)} for i, t in enumerate(sample)
            ]
            for i in ambiguity.get("always_show", ()):
                options[i].remove((0, 0))
            blocks.append([(q, s, [np.abs(q * s - sample).sum()]) for q, s in days(options)])
        return [ambiguity["radius"] / unit], 0, blocks

    mean, show, spread = field("mean") / unit, field("show"), ambiguity["deviation"] is not None
    given_show = ambiguity["mean_given_show"]
    points = [{low[i], high[i], *([mean[i]] if spread else [])} for i in range(n)]
    points = points if durations is None else [set(lengths / unit) for lengths in durations]
    share = show if given_show else 1
    targets = [*show, *(share * mean), *(share * field("deviation") / unit if spread else [])]
    sd = field("sd", 0) / unit
    targets += [*(share * sd)] if "sd" in ambiguity else []
    block = []
    for q, s in days([list(itertools.product((0, 1), values)) for values in points]):
        counted = q if given_show else 1
        features = [*q, *(counted * s), *(counted * abs(s - mean) if spread else [])]
        if "sd" in ambiguity:
            features += [*(counted * (s - mean) ** 2 / np.where(sd > 0, sd, 1e-3))]
        block.append((q, s, features))
    return targets, 2 * n, [block]


def _add_rules(lp, x, rules, names, unit):
    n = len(x)
    for key, sign in (("earliest", -1), ("latest", 1)):
        bounds = np.broadcast_to(np.array(rules.get(key), dtype=float), n)
        for i in np.flatnonzero(np.isfinite(bounds)):
            lp.add([(x[i], 0), *((v, sign) for v in x[:i])], "<=", sign * bounds[i] / unit)
    held = np.flatnonzero(np.broadcast_to(rules.get("same_length", False), n)[:-1])
    longer = set(rules.get("no_shorter", ()))
    for i, j in itertools.permutations(set(held) - set(rules.get("pauses", ())), 2):
        if names[i] == names[j] and i not in longer:
            lp.add([(x[i], 1), (x[j], -1)], "<=", 0)


def optimum(data, n, allowances=None, durations=None):
    """The optimum of `problem.to_dict()`, or the value of `allowances`; None if infeasible.

    A set with `sd` needs each slot's `durations`, and is narrowed to them.
    """
    unit = np.max(data["ambiguity"]["high" if durations is None else "mean"])
    unit = unit or data["horizon"] or 1.0
    targets, equations, blocks = _scenarios(data["ambiguity"], n, unit, durations)
    lp = Lp()
    x = lp.variables(n, 0)
    if allowances is None:
        lp.add([(v, 1) for v in x], "==", data["horizon"] / unit)
        _add_rules(lp, x, data.get("rules", {}), data.get("names", [""] * n), unit)
    else:
        lp.bounds[:n] = [(a / unit, a / unit) for a in allowances]

    queues = []
    for b, block in enumerate(blocks):
        for q, s, features in block:
            w, u = lp.variables(n, 0), lp.variables(n, 0)
            for i in range(n):
                before = [(w[i - 1], -1)] if i else []
                lp.add([(w[i], 1), (u[i], -1), (x[i], 1), *before], "==", q[i] * s[i])
            queues.append((b, q, features, w, u))

    def worst_case(measure):
        money = max(np.max(rate) for rate in measure["costs"].values())
        c = {name: np.broadcast_to(rate, n) / money for name, rate in measure["costs"].items()}
        tail = 1 - measure["risk"].get("level", 0)
        prices = lp.variables(equations) + lp.variables(len(targets) - equations, 0)
        thetas, [z] = lp.variables(len(blocks)), lp.variables(1, 0)
        for b, q, features, w, u in queues:
            paid = [(thetas[b], -1), *((v, -f) for v, f in zip(prices, features, strict=True))]
            waiting = [*(c["wait"] + c["patient_wait"] * q)[1:], c["overtime"][0]]
            cost = [*zip(w, waiting, strict=True), *zip(u, c["idle"], strict=True)]
            lp.add([*paid, *cost, (z, -1)], "<=", 0)
            lp.add(paid, "<=", 0)
        value = [(v, t / tail) for v, t in zip(prices, targets, strict=True)]
        return [(z, 1), *value, *((v, 1 / len(blocks) / tail) for v in thetas)], money * unit

    for limit in data["limits"]:
        value, size = worst_case(limit)
        lp.add(value, "<=", limit["at_most"] / size)
    value, size = worst_case(data)
    least = lp.minimise(value)
    return None if least is None else least * size
