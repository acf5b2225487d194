"""From so many visits of each type to a sequence of slots."""

from __future__ import annotations

import re

from scip_dras.inputs.errors import InputError
from scip_dras.inputs.values import MAX_SLOTS
from scip_dras.web.form import Form


def sequence(form: Form, field: str) -> list[int]:
    """Each slot's type, as an index into the counts of `field`, in the order that the form asks.

    That is type after type, or else each type spread evenly. A free order starts as the even one,
    since a plan keeps its start if no other does better.
    """
    counts, spread = form.all(field), form["order"] != "listed"
    for row, text in enumerate(counts):
        if not re.fullmatch(r"[0-9]{0,9}", text):
            raise InputError(
                f"the count is {text!r}; give a whole number, or 0", field=field, row=row
            )
    numbers = [int(text or 0) for text in counts]
    if not 0 < sum(numbers) <= MAX_SLOTS:
        raise InputError(
            f"the session has {sum(numbers)} visits; give 1 to {MAX_SLOTS}", field=field
        )
    places = [
        (visit / count if spread else 0, row)
        for row, count in enumerate(numbers)
        for visit in range(count)
    ]
    return [row for _, row in sorted(places)]
