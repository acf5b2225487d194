"""The optima of free orders and rooms by trying every choice, and of `sd` on fine durations.

It reads the problem's JSON form and imports nothing from the package.
"""

import functools
import itertools
import math

import numpy as np

from tests import exhaustive

DURATIONS = 1501


def optimum(data, n):
    if "rooms" in data:
        return _best_rooms(data, n)
    if data.get("order") == "free":
        return _best_order(data, range(n))
    visits = data["ambiguity"]
    by_path = visits["kind"] == "moments" and not (visits["deviation"] or data.get("limits"))
    return _by_path(data, n) if by_path else exhaustive.optimum(data, n)


def _best_order(data, held):
    def chosen(fields, order):
        def pick(name, value):
            if name == "samples":
                return np.array(value)[:, order].tolist()
            return [value[k] for k in order] if isinstance(value, list | tuple) else value

        return {name: pick(name, value) for name, value in fields.items()}

    values = []
    for order in map(list, itertools.permutations(held)):
        fixed = data | {"order": "fixed", "ambiguity": chosen(data["ambiguity"], order)}
        fixed["costs"] = chosen(data["costs"], order)
        fixed["limits"] = [k | {"costs": chosen(k["costs"], order)} for k in data.get("limits", ())]
        if _possible(fixed["ambiguity"], len(order)):
            values.append(optimum({"risk": {}} | fixed, len(order)))
    return min((value for value in values if value is not None), default=None)


def _possible(ambiguity, n):
    """Whether the show rates leave a show in every window."""
    window, show = (ambiguity["max_consecutive_no_shows"] or n) + 1, ambiguity.get("show", 1)
    return window > n or np.convolve(np.broadcast_to(show, n), np.ones(window), "valid").min() >= 1


def _best_rooms(data, n):
    session = {key: value for key, value in data.items() if key != "rooms"}

    @functools.cache
    def cost(horizon, opening_cost, held):
        value = _best_order(session | {"horizon": horizon}, held) if held else -opening_cost
        return math.inf if value is None else opening_cost + value

    return min(
        sum(
            cost(room["horizon"], room["opening_cost"], tuple(k for k in range(n) if at[k] == r))
            for r, room in enumerate(data["rooms"])
        )
        for at in itertools.product(range(len(data["rooms"])), repeat=n)
    )


def _by_path(data, n):
    """The costliest day is a longest path over the queue's slopes."""
    visits, lp = data["ambiguity"], exhaustive.Lp()
    mean, sd, show, low, high = (
        np.broadcast_to(np.array(visits.get(name, 0), dtype=float), n)
        for name in ("mean", "sd", "show", "low", "high")
    )
    rate = {name: np.broadcast_to(value, n) for name, value in data["costs"].items()}
    given_show, longest = visits["mean_given_show"], visits["max_consecutive_no_shows"]
    x, [theta], [z] = lp.variables(n, 0), lp.variables(1), lp.variables(1, 0)
    on_show, on_mean, on_spread = lp.variables(n), lp.variables(n), lp.variables(n, 0)
    lp.add([(v, 1) for v in x], "==", data["horizon"])

    @functools.cache
    def gain(i, slope, q):
        [most], counted = lp.variables(1), q if given_show else 1
        for s in np.linspace(
            low[i], high[i], (DURATIONS if "sd" in visits else 2) if counted else 1
        ):
            charge = [(on_show[i], -q), (on_mean[i], -counted * (s - mean[i]))]
            if "sd" in visits:
                charge.append((on_spread[i], -counted * ((s - mean[i]) ** 2 - sd[i] ** 2)))
            lp.add([(most, -1), *charge], "<=", -slope * q * s)
        return most

    @functools.cache
    def path(i, top, streak):
        """The most that slots 0 to i exceed their charge by. Without `top`, days cost nothing."""
        [most] = lp.variables(1, 0 if i < 0 else None)
        for q, slope in itertools.product((0, 1), {0} if top is None else {top, -rate["idle"][i]}):
            if i >= 0 and (q or longest is None or streak < longest):
                onward = (
                    None if top is None else slope + rate["wait"][i] + q * rate["patient_wait"][i]
                )
                rest = path(i - 1, onward, 0 if q or longest is None else streak + 1)
                lp.add([(most, -1), (gain(i, slope, q), 1), (x[i], -slope), (rest, 1)], "<=", 0)
        return most

    lp.add([(path(n - 1, rate["overtime"][0], 0), 1), (theta, -1), (z, -1)], "<=", 0)
    lp.add([(path(n - 1, None, 0), 1), (theta, -1)], "<=", 0)
    tail = 1 - data["risk"].get("level", 0)
    return lp.minimise([(z, 1), (theta, 1 / tail), *zip(on_show, show / tail, strict=True)])
