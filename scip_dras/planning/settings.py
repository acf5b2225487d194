"""What a plan is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import as_list, native, number, require, shown, store, whole
from scip_dras.model.breaks import Break
from scip_dras.model.costs import Costs
from scip_dras.model.problem import Limit
from scip_dras.model.risks import Expectation, Risk
from scip_dras.model.rules import Rules
from scip_dras.planning.history.history import Shows
from scip_dras.planning.questions.question import Question, check_mean_wait, check_overrun
from scip_dras.scheduling.scheduler import Scheduler


@dataclass(frozen=True, kw_only=True)
class PlanSettings:
    """The arguments of `plan`, checked for those that do not go together."""

    horizon: float | None = None
    costs: Costs | None = None
    show: Shows | None = None
    risk: Risk = Expectation()
    limits: Sequence[Limit] = ()
    step: float | None = None
    seed: int = 0
    overrun: float | None = None
    turnover: float | str | None = None
    order: str = "fixed"
    scheduler: Scheduler = Scheduler()
    rules: Rules | None = None
    breaks: tuple[Break, ...] = ()
    fill: bool = False
    match_overtime: bool = False
    extra_overtime: float = 0.0
    mean_wait: float | None = None

    def __post_init__(self) -> None:
        store(self, seed=whole("seed", self.seed))
        for name in ("fill", "match_overtime"):
            require(name, native(getattr(self, name)), bool, "True or False")
        check_overrun(self.overrun, None if self.fill else self.horizon)
        if getattr(self.rules, "pauses", ()):
            raise InputError(f"a plan places its own pauses; give them as {setting('break_')}")
        if number("extra_overtime", self.extra_overtime) and not self.match_overtime:
            raise InputError(f"{setting('extra_overtime')} needs {setting('match_overtime', True)}")
        check_mean_wait(self.mean_wait, self.fill or self.overrun is not None, self.has_costs)
        if self.fill or self.match_overtime:
            self._refuse_clashes()

    def _refuse_clashes(self) -> None:
        """Refuse the first setting that does not go with `fill` or `match_overtime`."""
        is_set = {"order": self.order == "free"}
        if self.match_overtime:
            is_set |= {"fill": self.fill, "overrun": self.overrun is not None}
            is_set["cvar"] = getattr(self.risk, "tail", 1) < 1
        question = "match_overtime" if self.match_overtime else "fill"
        if name := next(filter(is_set.get, is_set), None):
            other = setting(name, "free" if name == "order" else None)
            raise InputError(f"{setting(question, True)} does not go with {other}; leave out one")

    @property
    def has_costs(self) -> bool:
        """Whether the user gave costs, or a risk that only costs can have."""
        return self.costs is not None or getattr(self.risk, "tail", 1) < 1

    @property
    def question(self) -> Question:
        """The question as it was asked, before today's figures give it defaults."""
        if self.match_overtime:
            return Question("waiting", False, extra_overtime=float(self.extra_overtime))
        if not self.fill and self.overrun is None:
            return Question()
        asks: Literal["capacity", "length"] = "capacity" if self.fill else "length"
        return Question(asks, self.has_costs, self.overrun, self.mean_wait)


def checked_breaks(breaks: object) -> tuple[Break, ...]:
    """The user's pairs of a start and a length, as breaks in the order of time."""
    pairs = [as_list(pair) or () for pair in as_list(breaks) or ()]
    if as_list(breaks) is None or any(len(pair) != 2 for pair in pairs):
        raise InputError(f"breaks is {shown(breaks)}; give pairs of a start and a length")
    return tuple(sorted((Break(*pair) for pair in pairs), key=lambda pause: pause.start))
