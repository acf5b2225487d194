"""Figures as every report writes them."""

from __future__ import annotations

from collections.abc import Sequence

from scip_dras.inputs.naming import Worded, on_the_clock


def figure(value: float) -> str:
    """A number with two decimals, or with three significant digits if that shows more."""
    return f"{value:,.2f}" if abs(value) >= 1 or abs(value) < 1e-9 else f"{value:.3g}"


def percent(share: float) -> str:
    """A share in whole percent, but never 0% for what can happen, nor 100% for what need not."""
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def minutes(length: float) -> str:
    return f"{length:.1f} min"


def clock(time: float) -> str:
    """The time of day that is so many minutes after midnight."""
    hour, minute = divmod(int(time + 0.5) % (24 * 60), 60)
    return f"{hour:02d}:{minute:02d}"


def for_clinic(text: object, start: float) -> Worded:
    """A message in a clinic's words, for a session that starts `start` minutes after midnight."""
    return on_the_clock(text, lambda time: clock(start + time))


def listed(words: Sequence[str]) -> str:
    """The words as "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
