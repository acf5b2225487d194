"""The page's HTML, with the requests' own labels, choices, defaults and limits."""

from __future__ import annotations

from importlib.resources import files

import jinja2

from scip_dras.model.costs import DEFAULT_COSTS
from scip_dras.readers import cells
from scip_dras.readers.text import MAX_BYTES
from scip_dras.web.asking import UNUSED
from scip_dras.web.complaints import COMPARISONS, LABELS, MEANINGS, SESSION_LABELS
from scip_dras.web.form import control_of

_SLOT_COLUMNS = {
    "name": "Name or type",
    "mean": "Mean length",
    "sd": "Standard deviation",
    "cv": "Or that as a share of the mean",
    "scv": "Or that share squared",
    "low": "Shortest",
    "high": "Longest",
    "deviation": "Mean absolute deviation",
    "show": "Show rate",
    "no_show": "Or no-show rate",
    "wait": "Cost of waiting",
    "patient_wait": "Cost of waiting, if they come",
    "idle": "Cost of idling",
    "earliest": "Not before",
    "latest": "Not after",
}
_ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1254": "Turkish",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp1258": "Vietnamese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}


def page() -> str:
    """index.html, filled in."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = files("scip_dras.web").joinpath("index.html").read_text(encoding="utf-8")
    automatic = [("", "Automatic")]
    return environment.from_string(template).render(
        limit=MAX_BYTES,
        costs=DEFAULT_COSTS,
        labels={control_of(name): label for name, label in LABELS.items()},
        session_labels=SESSION_LABELS,
        comparisons=COMPARISONS,
        meanings=MEANINGS,
        unused=UNUSED,
        units=automatic + [(unit, unit) for unit in cells.UNITS],
        encodings=automatic + [(code, f"{name} ({code})") for code, name in _ENCODINGS.items()],
        slot_columns=_SLOT_COLUMNS.items(),
    )
