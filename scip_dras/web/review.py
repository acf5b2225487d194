"""Runs the review of a department's export, and gives the page its table and its files."""

from __future__ import annotations

from typing import Any

from scip_dras.reports.clinic_review import ClinicReview
from scip_dras.reports.renderers.page import as_grid
from scip_dras.reports.review import headline, legend, ranking
from scip_dras.requests.answer import Watcher
from scip_dras.requests.options import build
from scip_dras.requests.review import ReviewRequest
from scip_dras.web.answer import encoded
from scip_dras.web.asking import controls_of, review_texts
from scip_dras.web.complaints import worded
from scip_dras.web.form import Form


def review(form: Form, file: str, watcher: Watcher) -> dict[str, Any]:
    """Rank the clinics in `file`. Each comes with the controls that would plan it alone."""
    response = build(ReviewRequest, review_texts(form, file)).run(watcher)
    reviewed = response.review
    return {
        "headline": headline(reviewed),
        "ranking": as_grid(ranking(reviewed)),
        "legend": [paragraph.text for paragraph in legend(reviewed)],
        "clinics": list(map(_to_open, reviewed.clinics)),
        "notes": [worded(note, form.all("session")) for note in response.notes],
        "files": {ending: encoded(reviewed.render(ending)) for ending in ("html", "xlsx")},
    }


def _to_open(clinic: ClinicReview) -> dict[str, Any]:
    """What the page needs to plan a clinic alone.

    A plan may advise a gain that is too small for the review, so the review's caveat goes with it.
    """
    caveat = "" if clinic.verdict == "switch" else f"The review said: {clinic.reason}"
    return {"name": clinic.name, "caveat": caveat, "controls": controls_of(clinic.settings)}
