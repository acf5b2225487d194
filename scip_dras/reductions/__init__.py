"""Features that the solver lacks, each turned into a problem that it can solve.

A reduction has an `apply`. Where it needs them, `accepts` says if it fits a session, and `invert`
turns the solver's times back. `turnover.py` is the shortest, and `break_places.py` chooses the
places that `breaks.py` takes. Start at `scheduling/handling.py`, which says when each is used.
"""
