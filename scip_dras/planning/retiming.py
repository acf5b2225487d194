"""Times for each past session, from a plan that was fitted without it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from scip_dras.inputs.values import Bools, Floats, Ints
from scip_dras.model.costs import rates_of
from scip_dras.model.problem import Problem
from scip_dras.model.queue import Rates
from scip_dras.model.template import rules_of
from scip_dras.planning.log import VisitLog, rate_of
from scip_dras.planning.search import SEED
from scip_dras.planning.sessions import Sessions
from scip_dras.planning.template import Template
from scip_dras.simulation.clinic.clinic import conditions_of
from scip_dras.simulation.days import pooled_days
from scip_dras.simulation.descent import descended
from scip_dras.simulation.timetable import Timetable

DAYS, ROUNDS = 1000, 80


def stretched(problem: Problem, width: int) -> Rates:
    """The costs for a session of another size: places past the last slot cost as that does."""
    rates, at = rates_of(problem.costs, problem.n), np.minimum(np.arange(width), problem.n - 1)
    idle = np.full(width, rates.idle.mean())
    return Rates(rates.wait[at], rates.patient_wait[at], idle, rates.overtime)


@dataclass(frozen=True)
class Retiming:
    """A plan `like` this one for any session. `show` holds rates in place of the log's."""

    log: VisitLog
    like: Timetable
    show: float | Mapping[str, float] | None
    turnover: float

    def times(
        self, sessions: Sessions, horizons: Floats, folds: Ints, planned: Sequence[Timetable]
    ) -> Floats:
        """New times in place of `sessions.booked`. `folds` has one for each of the log's sessions.

        A session with the plan's own slots gets its fold's timetable, if that is among `planned`.
        Any other gets a descent for its own sequence of types, on the visits of the other folds.
        """
        problem, width = self.like.problem, sessions.booked.shape[1]
        names = self.log.type_names if problem.names else [""]
        own_slots = tuple(map(names.index, problem.names or [""] * problem.n))
        rates, booked = stretched(problem, width), np.full(sessions.booked.shape, np.inf)
        unruled = cache(partial(Template, step=problem.step, breaks=self.like.breaks))
        for fold in np.unique(folds[sessions.labels]).tolist():
            pools = self._pools(folds[self.log.sessions] != fold)
            days = pooled_days(pools, DAYS, np.random.default_rng([SEED, fold]))
            drawn = conditions_of(self.like.clinic, days[:, [-1] * width], problem.horizon, SEED)
            made: dict[tuple[tuple[int, ...], float], Floats] = {}
            for own in planned[fold : fold + 1]:
                made[own_slots, own.problem.horizon] = own.arrivals[np.argsort(own.order)]
            for row in np.flatnonzero(folds[sessions.labels] == fold).tolist():
                types, horizon = sessions.types[row, : sessions.sizes[row]], float(horizons[row])
                if (key := (tuple(types.tolist()), horizon)) not in made:
                    template = self._template(horizon, types) if problem.rules else unruled(horizon)
                    columns, tail = types % len(pools), problem.risk.tail
                    times = descended(days, columns, drawn, rates, template.length, tail, ROUNDS)
                    made[key] = template.clock(template.nearest(times))
                booked[row, : len(types)] = made[key]
        return booked

    def _template(self, horizon: float, types: Ints) -> Template:
        problem, breaks = self.like.problem, self.like.breaks
        assert problem.rules
        rules = rules_of(problem.rules, np.minimum(np.arange(len(types)), problem.n - 1).tolist())
        return Template(horizon, problem.step, breaks, rules, list(map(str, types)))

    def _pools(self, training: Bools) -> list[tuple[Floats, float]]:
        """One for each type, and a last of all visits, which also serves a type that has none."""
        log, show = self.log, self.show
        if not (log.durations[training] > 0).any():
            training = np.ones(len(log), dtype=bool)
        work = log.durations[training]
        groups: dict[str | None, Floats] = {"": work}
        if self.like.problem.names and log.types is not None:
            types = log.types[training]
            ends = np.cumsum(np.bincount(types, minlength=len(log.type_names)))[:-1]
            groups = dict(zip(log.type_names, np.split(work[np.argsort(types)], ends), strict=True))
        pools = []
        for name, own in (groups | {None: work}).items():
            own = own if (own > 0).any() else work
            rate = rate_of(name, show) if isinstance(show, Mapping) else show
            came = float(np.mean(own != 0)) if rate is None else rate
            pools.append((np.sort(own[own > 0]) + self.turnover, came))
        return pools
