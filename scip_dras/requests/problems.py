"""The problem that a file and the options describe together."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from scip_dras.ambiguity import sized
from scip_dras.ambiguity.moments import Moments
from scip_dras.ambiguity.no_shows import likely_no_show_run
from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Problem
from scip_dras.model.rooms import RoomProblem, in_one_room
from scip_dras.model.rules import Rules
from scip_dras.readers.json_files import is_json, read_problem
from scip_dras.readers.slots import read_slots
from scip_dras.requests.options import given
from scip_dras.requests.parts import NoShows, TableFormat, Terms


@dataclass(frozen=True)
class Source:
    """A JSON problem or a slot table, with the options that add to it or override it."""

    file: Path
    columns: Sequence[tuple[str, str]]
    terms: Terms
    no_shows: NoShows
    table: TableFormat
    start: float

    def load(
        self, horizon: float | None, order: str | None
    ) -> tuple[Problem | RoomProblem, list[str]]:
        """Read the problem, with the options' figures and costs, and notes on the reading.

        A slot table needs `horizon`.
        """
        figures = given(self.terms, "show") | given(self.no_shows, *vars(self.no_shows))
        if automatic := self.no_shows.max_consecutive_no_shows == "auto":
            figures["max_consecutive_no_shows"] = MAX_SLOTS
        if is_json(self.file):
            problem, notes = self._from_json(figures), list[str]()
        else:
            problem, notes = self._from_table(figures, horizon, order or "fixed")
        if not automatic:
            return problem, notes
        problem, note = _with_likely_run(problem)
        return problem, [*notes, note]

    def with_terms(self, problem: Problem, order: str | None) -> Problem:
        """Apply the options that rooms lack: the horizon, step, order, risk and limits."""
        changes: dict[str, Any] = given(self.terms, "horizon", "step") | {
            "order": order or problem.order
        }
        if self.terms.cvar is not None:
            changes["risk"] = self.terms.risk
        return replace(problem, limits=[*problem.limits, *self.terms.limits], **changes)

    def _from_json(self, figures: dict[str, Any]) -> Problem | RoomProblem:
        problem = read_problem(self.file, self.table.encoding)
        fields_of_set = {field.name for field in fields(problem.ambiguity)}  # type: ignore[arg-type]
        table_options = {"unit": self.table.unit, "column": self.columns or None}
        for name, value in (table_options | figures).items():
            if value is not None and name not in fields_of_set:
                raise InputError(
                    f"{setting(name)} does not apply to {self.file.name}; leave it out"
                )
        ambiguity = replace(problem.ambiguity, **figures)  # type: ignore[type-var]
        return replace(
            problem, ambiguity=ambiguity, costs=replace(problem.costs, **self.terms.costs)
        )

    def _from_table(
        self, figures: dict[str, Any], horizon: float | None, order: str
    ) -> tuple[Problem, list[str]]:
        slots = read_slots(self.file, self.table.read_options, dict(self.columns), self.start)
        ambiguity = Moments(**_merged(slots.moments, figures))
        costs = Costs(**DEFAULT_COSTS | _merged(slots.costs, self.terms.costs))
        if horizon is None:
            raise InputError(f"a slot table needs the session's length; add {setting('horizon')}")
        rules = Rules(**slots.rules) if slots.rules else None
        problem = Problem(horizon, costs, ambiguity, names=slots.names, order=order, rules=rules)
        return problem, slots.notes


def _merged(from_table: dict[str, Any], from_options: dict[str, Any]) -> dict[str, Any]:
    """Join a table's values and those of the options, refusing any that both give."""
    for name in from_table.keys() & from_options.keys():
        raise InputError(f"both the table and {setting(name)} give {name}; drop one of them")
    return from_table | from_options


def _with_likely_run(problem: Problem | RoomProblem) -> tuple[Problem | RoomProblem, str]:
    """Allow the run of no-shows that 90% of days keep to, or the shortest possible above it."""
    n = (in_one_room(problem) if isinstance(problem, RoomProblem) else problem).n
    run = likely = likely_no_show_run(sized(problem.ambiguity, n).profile().show)
    while True:
        with suppress(InputError):
            visits = replace(problem.ambiguity, max_consecutive_no_shows=run)  # type: ignore[type-var]
            sized(visits, n).check_windows(any_order=False)
            break
        run += 1
    note = f"at least 90% of days have no more than {likely} no-shows in a row"
    if run > likely:
        note += ", but these figures are impossible with so few"
    return replace(problem, ambiguity=visits), f"max_consecutive_no_shows is {run}: {note}"
