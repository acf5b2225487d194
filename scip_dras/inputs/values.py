"""Turns what users pass into plain, checked, immutable values."""

from __future__ import annotations

import datetime as dt
import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scip_dras.inputs.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bytes: TypeAlias = NDArray[np.int8]
Bools: TypeAlias = NDArray[np.bool_]
PerSlot: TypeAlias = ArrayLike
"""One number for every slot, or a list, array or Series with one number per slot."""

MAX_SLOTS = 1000
LARGEST, SMALLEST = 1e30, 1e-30
_TIMES = (dt.timedelta, dt.date, dt.time, np.timedelta64, np.datetime64)


def shown(value: object) -> str:
    """A short rendering of a value for an error message."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def refusal(name: str, fault: str) -> InputError:
    """The error for a value that is called `name`, such as "step" or "mean of slot 3"."""
    field, slot = re.match(r"(\w*)(?: of slot (\d+))?", name).groups()  # type: ignore[union-attr]
    argument = field if slot or field == name else None
    return InputError(f"{name} {fault}", field=argument, row=int(slot) - 1 if slot else None)


def number(name: str, value: object) -> float:
    """A finite number that is at least 0."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = _to_python(value)
    _refuse_time(name, value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise refusal(name, f"is {shown(value)}; give a number")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise refusal(name, f"is {result}; give a finite number")
    if result < 0:
        raise refusal(name, f"is {shown(result)}, which is negative; give 0 or more")
    if result > LARGEST:
        raise refusal(name, f"is {shown(result)}, past the limit of {LARGEST}; change the unit")
    return result if result >= SMALLEST else 0.0


def floats(name: str, value: Any) -> Floats:
    """Numbers as an array of any shape.

    Times are refused, since numpy would take each for a count of its unit.
    """
    try:
        array = np.asarray(value)
        if array.dtype.kind in "mMO":
            for item in array.flat:
                _refuse_time(f"one of the {name}", item)
        return np.array(value, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise refusal(name, f"must be numbers: {error}") from None


def _refuse_time(name: str, value: object) -> None:
    if isinstance(value, _TIMES):
        raise refusal(
            name,
            f"is {shown(value)}; give a number, such as a length of time divided by "
            "timedelta(minutes=1)",
        )


def positive(name: str, value: object) -> float:
    """A finite number above 0."""
    result = number(name, value)
    if result == 0:
        raise refusal(name, f"is {shown(value)}; give a number above 0")
    return result


def probability(name: str, value: object) -> float:
    """A number from 0 to 1."""
    result = number(name, value)
    if result > 1:
        raise refusal(
            name, f"is {shown(result)}; give a probability from 0 to 1, such as 0.8 for 80%"
        )
    return result


def whole(name: str, value: object, least: int = 0) -> int:
    """A whole number that is at least `least`."""
    result = number(name, value)
    if not result.is_integer() or result < least:
        raise refusal(name, f"is {shown(result)}; give a whole number, {least} or more")
    return int(value) if isinstance(value, numbers.Integral) else int(result)


def as_list(value: object) -> list[Any] | None:
    """The items of a list, tuple, array or Series, or None for anything else."""
    if isinstance(value, str | bytes):
        return None
    if isinstance(value, Sequence):
        return list(value)
    if hasattr(value, "__array__") and np.ndim(value) > 0:
        return _to_python(np.asanyarray(value))
    return None


def positions(name: str, value: object) -> tuple[int, ...]:
    """A checked list of slots, counted from 0, sorted and without repeats."""
    if (items := as_list(value)) is None:
        raise refusal(name, f"is {shown(value)}; give a list of slots, counted from 0")
    return tuple(sorted({whole(f"each entry of {name}", item) for item in items}))


def check_positions(name: str, chosen: Sequence[int], n: int) -> None:
    """Refuse `positions` that lie past the last of n slots."""
    if chosen and chosen[-1] >= n:
        raise refusal(name, f"holds {chosen[-1]}; give numbers from 0 to {n - 1}")


def native(value: Any) -> Any:
    """A numpy scalar, a Decimal or a Fraction as the plain value that a spreadsheet would hold."""
    if isinstance(value, np.generic):
        return _to_python(np.asarray(value))
    if isinstance(value, Decimal | Fraction):
        return int(value) if math.isfinite(value) and value == int(value) else float(value)
    return value


def _to_python(array: NDArray[Any]) -> Any:
    """An array as lists of plain Python values.

    Times stay times. `tolist` alone makes bare integers of those in some units, such as
    nanoseconds.
    """
    if array.dtype.kind in "mM" and not np.can_cast(array.dtype, "datetime64[D]"):
        array = array.astype(f"{array.dtype.kind}8[us]")
    return array.tolist()


def check_slot_count(name: str, count: int) -> None:
    """Refuse a list that has no slots, or more than `MAX_SLOTS`."""
    if count == 0:
        raise refusal(name, "is empty, so there are no slots; give at least one")
    if count > MAX_SLOTS:
        raise refusal(name, f"has {count} slots, past the limit of {MAX_SLOTS}; split the session")


def per_slot(
    name: str, value: object, read: Callable[[str, object], float] = number
) -> float | tuple[float, ...]:
    """One number, or a tuple with one number per slot."""
    items = as_list(value)
    if items is None:
        return read(name, value)
    check_slot_count(name, len(items))
    return tuple(read(f"{name} of slot {i}", item) for i, item in enumerate(items, 1))


def ceiling(name: str, value: object) -> float:
    """A number that is at least 0, or infinity for no limit, which None also stands for."""
    unlimited = value is None or (isinstance(value, float | np.floating) and value == math.inf)
    return math.inf if unlimited else number(name, value)


def common_length(
    fields: Mapping[str, object], remedy: str = "give each one number, or one per slot"
) -> int | None:
    """The length that all tuples among `fields` share, or None if there is no tuple."""
    lengths = {name: len(value) for name, value in fields.items() if isinstance(value, tuple)}
    if len(set(lengths.values())) > 1:
        listing = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"unequal lengths: {listing}; {remedy}")
    return next(iter(lengths.values()), None)


def spread(value: PerSlot, n: int) -> Floats:
    """A checked per-slot value as an array of n."""
    return np.full(n, value, dtype=float)


def pick(value: Any, chosen: Sequence[int]) -> Any:
    """The entries of a per-slot value for the `chosen` slots. One number for all slots stays."""
    return tuple(value[i] for i in chosen) if isinstance(value, tuple) else value


def first(faults: Bools) -> int | None:
    """The index of the first true entry, if any."""
    return int(faults.argmax()) if faults.any() else None


def suggestion(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest known one, then a list of known ones."""
    options = list(known)
    lowered = {option.lower(): option for option in options}
    close = difflib.get_close_matches(str(word).lower(), lowered, n=1)
    return (f"did you mean {lowered[close[0]]!r}? Use" if close else "use") + f" {some(options)}"


def some(words: Sequence[str], most: int = 30) -> str:
    """The first words of a list, and how many more it has."""
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def plainly(value: float, digits: int = 4) -> str:
    """A figure for a message: whole if it has so many digits, and never with an exponent."""
    if abs(value) >= 10 ** (digits - 1):
        return f"{value:.0f}"
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 slot" or "3 slots"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """`value`, if it is one of the `known` words. Otherwise the error suggests the nearest."""
    if not isinstance(value, str) or value not in known:
        raise InputError(
            f"unknown {name} {shown(value)}; {suggestion(value, known)}",
            field=name if name.isidentifier() else None,
        )
    return value


def require(name: str, value: object, kind: type, example: str) -> None:
    """Refuse a value that is not a `kind`."""
    if not isinstance(value, kind):
        raise refusal(name, f"is {shown(value)}; give {example}")


def store(instance: object, **fields: object) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
