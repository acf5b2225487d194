"""A slot table's standard deviations, from whichever columns give them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

from scip_dras.inputs.errors import InputError
from scip_dras.readers import cells
from scip_dras.readers.header import without_unit
from scip_dras.readers.table import InputTable

_SD: tuple[str, ...] = (
    "sd",
    "standard deviation",
    "std dev",
    "std deviation",
    "st dev",
    "st deviation",
)
_SD += ("std", "standard dev", "sdev", "stdev s", "stdev p", "σ", "sigma")
_CV: tuple[str, ...] = ("cv", "coefficient of variation", "coeff of variation", "coef of variation")
_CV += ("variation coefficient", "coeff var", "coef var", "rsd", "relative standard deviation")
HEADERS = {
    "sd": (*_SD, *(f"duration {name}" for name in _SD[:3]), "sd duration", "sd of duration"),
    "cv": _CV,
    "scv": ("scv", "cv2", "cv squared", "squared cv", "squared coefficient of variation"),
}
LARGEST_CV = 5.0
"""A bare coefficient of variation above this is a percentage, or a mistake."""

_STANDARD = re.compile(r"\b(standard|std|st|sd|stdev|sigma|σ)\b")
_REMARKS = {
    "sd": ("", "duration", "deviation", "standard"),
    "cv": ("", "ratio", "sdmean", "σμ", "ofmean"),
    "scv": ("",),
}


def is_standard(label: str) -> bool:
    """Whether a header such as "Deviation (std)" speaks of the standard deviation."""
    return bool(_STANDARD.search(cells.folded(label)))


def is_variance(label: str) -> bool:
    return cells.word(without_unit(label)[0]) in ("variance", "var", "σ2", "sd2", "sigma2")


def read_sds(table: InputTable, means: list[float]) -> list[float] | None:
    """Each row's standard deviation in minutes; None if the table has none."""
    names = [name for name in HEADERS if not table.is_blank(name)]
    if not names:
        return None
    columns = [_column(table, name, means) for name in names]
    labels, sds = [table.columns[name].label for name in names], []
    for i, mean in enumerate(means):
        location = f"{table.source}, row {table.rows[i]}"
        stated = [(k, sd) for k, column in enumerate(columns) if (sd := column[i]) is not None]
        if not stated:
            raise InputError(
                f"{location}: {labels[0]!r} is missing; give it in every row, and 0 for a duration "
                "that never varies"
            )
        (first, sd), *others = stated
        for k, other in others:
            if abs(other - sd) > 0.05 * sd + 0.005 * mean:  # Either may have been rounded.
                raise InputError(
                    f"{location}: {labels[first]!r} gives a standard deviation of "
                    f"{round(sd, 3):.12g} minutes but {labels[k]!r} gives {round(other, 3):.12g}; "
                    "correct or delete one of the columns"
                )
        sds.append(sd)
    return sds


def _column(table: InputTable, name: str, means: list[float]) -> list[float | None]:
    """The standard deviations, in minutes, that one column gives; None where it is blank."""
    _check_header(table, name)
    read = _minutes(table) if name == "sd" else _ratio(table, name)

    def figure(cell: Any) -> float | None:
        if cells.is_missing(cell):
            return None
        if (value := read(cell)) < 0:
            raise cells.CellError("is negative")
        return math.sqrt(value) if name == "scv" else value

    values = table.values(name, figure)
    if name == "sd":
        return values
    return [None if cv is None else cv * mean for cv, mean in zip(values, means, strict=True)]


def _check_header(table: InputTable, name: str) -> None:
    """Refuse a header whose remark could change its meaning, as in "SD (% of mean)"."""
    label, unit = table.columns[name].label, table.header.unit(name)
    remark = cells.word(label).removeprefix(cells.word(without_unit(label)[0]))
    known = (
        *_REMARKS[name],
        *map(cells.word, HEADERS[name]),
    )
    if unit is None:
        clear = cells.word(label) in known or remark in known
    else:
        clear = name == ("cv" if unit == "%" else "sd")
    if not clear or ("%" in cells.folded(label) and name != "cv"):
        raise InputError(
            f"{table.source}: cannot tell what the column {label!r} holds; call it 'sd' or "
            "'sd (seconds)' for a standard deviation, or 'cv' or 'cv %' for its ratio to the mean"
        )


def _minutes(table: InputTable) -> Callable[[Any], float]:
    """A reader for the column sd. Beside "mean (hours)", a plain "sd" is in hours too."""
    unit = table.unit("mean")
    if table.unit("sd") or unit not in cells.SECONDS or unit == "minutes":
        return table.minutes("sd")
    label = table.columns["sd"].label
    table.notes.append(f"{table.source}: the column {label!r} is read in {unit}, like the mean")
    return table.minutes("mean")


def _ratio(table: InputTable, name: str) -> Callable[[Any], float]:
    """A reader for a column of cv or scv, which may be ratios or percentages."""
    column = table.columns[name]
    in_percent = table.header.unit(name) == "%" or "%" in cells.folded(column.label)

    def bare(cell: Any) -> float:
        return 0.0 if "%" in cells.text(cell) else table.number(cell)

    most = max((v for v in table.parse(name, bare) if isinstance(v, float)), default=0.0)
    large = most > (LARGEST_CV**2 if name == "scv" else LARGEST_CV)
    # A spreadsheet stores 120% as 1.2, whatever its header says.
    in_doubt = (most > 1 and not large) if in_percent else large
    if in_doubt:
        raise InputError(
            f"{table.source}, column {column.label!r}: {most:.12g} could be a ratio or a "
            "percentage; write ratios such as 0.35 under 'cv' and percentages such as 35 under "
            "'cv %', or give 'sd'"
        )
    if in_percent and 0 < most <= 1:
        table.notes.append(f"{table.source}: {most:.12g} in {column.label!r} is read as {most:.0%}")
    return lambda cell: (
        cells.probability(cell, table.decimal) / (100 if large and bare(cell) else 1)
    )
