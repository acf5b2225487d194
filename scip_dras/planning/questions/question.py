"""What a plan was asked: its objective and its limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.naming import setting
from scip_dras.inputs.values import number, shown

USUAL_WAIT, USUAL_OVERRUN = 15.0, 0.2
"""The mean wait in minutes, and the share of days that overrun, unless the user gives others."""


@dataclass(frozen=True)
class Question:
    """What a plan minimises or maximises, and within which limits. The user's own hold besides.

    | `asks`   | Objective               | Limits                                  |
    |----------|-------------------------|-----------------------------------------|
    | cost     | the least cost          |                                         |
    | waiting  | the least waiting       | a rival's overtime + `extra_overtime`   |
    | capacity | the most patients       | `overrun` and `mean_wait`               |
    | length   | the shortest session    | `overrun` and `mean_wait`               |

    Attributes:
        by_cost: whether each timetable is the one with the least cost, in place of `mean_wait`.
            A capacity without any limit is then the cheapest number of patients.
    """

    asks: Literal["cost", "waiting", "capacity", "length"] = "cost"
    by_cost: bool = True
    overrun: float | None = None
    mean_wait: float | None = None
    extra_overtime: float = 0.0


def check_overrun(overrun: float | None, horizon: float | None) -> None:
    """Refuse an overrun that is no share, or that comes with a horizon."""
    if overrun is not None and horizon is not None:
        raise InputError(
            f"both {setting('overrun')} and {setting('horizon')} set the session's length; give "
            "only one"
        )
    if overrun is not None and not 0 < number("overrun", overrun) < 1:
        raise InputError(
            f"{setting('overrun')} is {shown(overrun)}; give a share between 0 and 1, such as 0.2"
        )


def check_mean_wait(mean_wait: float | None, sizes_session: bool, has_costs: bool) -> None:
    """Refuse a mean wait that the question would not use."""
    if mean_wait is None:
        return
    number("mean_wait", mean_wait)
    if not sizes_session:
        raise InputError(
            f"{setting('mean_wait')} needs a question about the session's size, such as "
            f"{setting('overrun', 0.2)}"
        )
    if has_costs:
        raise InputError(
            f"{setting('mean_wait')} takes the place of costs and a risk; leave out one of them"
        )
