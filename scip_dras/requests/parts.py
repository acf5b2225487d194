"""The options that several requests share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from scip_dras.engine.methods import METHODS
from scip_dras.engine.oracles import ORACLES
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import number
from scip_dras.model.costs import DEFAULT_COSTS, Costs
from scip_dras.model.problem import Limit
from scip_dras.model.risks import CVaR, Expectation, Risk
from scip_dras.readers import cells
from scip_dras.readers.table import ReadOptions
from scip_dras.requests.kinds import (
    CLOCK,
    COST,
    COUNT,
    MINUTES,
    NUMBER,
    SECONDS,
    SHARE,
    TEXT,
    one_of,
    or_auto,
)
from scip_dras.requests.options import SWITCH, Topic, given, option

_LIMITED = {"max_overtime": "overtime", "max_waiting": "patient_wait", "max_idle": "idle"}
_LIMIT_LEVEL = 0.9
USUAL_START = 480.0


def _cost(name: str, what: str, label: str = "") -> Any:
    return option(
        Topic.COSTS, COST, f"Per minute of {what}. By default {DEFAULT_COSTS[name]:g}.", label
    )


def _limit(what: str) -> Any:
    return option(Topic.RISK, MINUTES, f"Limit the mean {what} of the worst days.")


def start_option(default: float | None = USUAL_START) -> Any:
    usual = "08:00" if default else "as in today's template, or else 08:00"
    text = f"When the session starts. By default {usual}."
    return option(Topic.SESSION, CLOCK, text, "Starts at", default)


def order_option() -> Any:
    text = "Keep the appointments in the order given, which is the default, or choose it."
    return option(Topic.SESSION, one_of(["fixed", "free"]), text, "Order of the visits")


def overrun_option() -> Any:
    text = (
        "In place of --horizon: the shortest session that overruns on at most this share of days."
    )
    return option(Topic.SESSION, SHARE, text, "May overrun on")


def jobs_option() -> Any:
    return option(Topic.SEARCH, COUNT, "Local processes. By default one per core.")


def mean_wait_option() -> Any:
    text = (
        "In place of costs, where the session's size is the question: the longest mean wait per "
        "patient. By default 15, or today's if that is more."
    )
    return option(Topic.SESSION, MINUTES, text, "Mean wait at most")


@dataclass(frozen=True)
class Terms:
    """What makes one timetable better than another."""

    horizon: float | None = option(
        Topic.SESSION, MINUTES, "Length of the session.", "Session length"
    )
    step: float | None = option(
        Topic.SESSION,
        MINUTES,
        "Make every arrival time a multiple of this.",
        "Booking grid, minutes",
    )
    wait: float | None = _cost("wait", "backlog at each arrival time", "A patient waiting")
    patient_wait: float | None = _cost("patient_wait", "waiting by patients who come")
    idle: float | None = _cost("idle", "idling", "The clinician idle")
    overtime: float | None = _cost("overtime", "overtime", "Overtime")
    show: float | None = option(
        Topic.SHOWS, SHARE, "Show rate of every slot.", "Share of patients who come"
    )
    cvar: float | None = option(
        Topic.RISK, SHARE, "Minimise the CVaR; 0.9 is the worst 10% of days."
    )
    max_overtime: float | None = _limit("overtime")
    max_waiting: float | None = _limit("total waiting")
    max_idle: float | None = _limit("idle time")
    limit_level: float | None = option(
        Topic.RISK,
        SHARE,
        "Which days the limits look at: 0 is all, and the default of 0.9 the worst 10%.",
    )

    @property
    def costs(self) -> dict[str, float]:
        """The costs that were given."""
        return given(self, *DEFAULT_COSTS)

    @property
    def risk(self) -> Risk:
        return _risk_of(self.cvar)

    @property
    def limits(self) -> list[Limit]:
        risk = _risk_of(_LIMIT_LEVEL if self.limit_level is None else self.limit_level)
        return [
            Limit(risk, Costs(**{_LIMITED[name]: 1}), number(setting(name), value))
            for name, value in given(self, *_LIMITED).items()
        ]


def _risk_of(level: float | None) -> Risk:
    return CVaR(level) if level else Expectation()


@dataclass(frozen=True)
class NoShows:
    """The options that say what else is known of no-shows."""

    max_consecutive_no_shows: int | str | None = option(
        Topic.SHOWS,
        or_auto(COUNT),
        "Longest possible run of no-shows. auto takes one that 90% of days keep to.",
    )
    max_no_shows: int | None = option(Topic.SHOWS, COUNT, "Most no-shows in a day.")
    mean_given_show: bool | None = option(
        Topic.SHOWS,
        SWITCH,
        "The means are of visits that took place.",
        "The means are of visits that took place",
    )


@dataclass(frozen=True)
class TableFormat:
    """The options that say how a file is written."""

    unit: str | None = option(
        Topic.FORMAT,
        one_of(cells.UNITS),
        "Of the table's durations. By default minutes.",
        "Lengths are in",
    )
    sheet: str | None = option(
        Topic.FORMAT, TEXT, "A sheet's name, or its number among the visible ones.", "Sheet"
    )
    encoding: str | None = option(
        Topic.FORMAT,
        TEXT,
        "Of a text file that is not Unicode, such as cp1251.",
        "Alphabet, if not Unicode",
    )
    decimal: str | None = option(
        Topic.FORMAT, one_of(["point", "comma"]), "The decimal mark.", "Decimal mark"
    )

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions.checked(**vars(self))


@dataclass(frozen=True)
class SearchOptions:
    """The options that say how to solve."""

    method: str | None = option(Topic.SEARCH, one_of(["auto", *METHODS]), "By default auto.")
    oracle: str | None = option(
        Topic.SEARCH, one_of(ORACLES), "Finds the worst days. By default auto."
    )
    gap: float | None = option(
        Topic.SEARCH,
        NUMBER,
        "Relative gap that counts as optimal. By default 1e-06.",
        "Settle for a timetable within",
    )
    time_limit: float | None = option(
        Topic.SEARCH, SECONDS, "Return the best schedule by then.", "Stop searching after"
    )

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of `solve` that were given."""
        return given(self, *vars(self))
