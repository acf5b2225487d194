"""Visit logs: one row per booked visit.

Start with `read_log` in `read.py`. `survey.py` first chooses the columns, by their headers
(`columns.py`, `vocabulary.py`) and their first values (`top_rows.py`). `read_rows` then picks the
rows (`where.py`), reads who came (`attendance.py`) and for how long (`timing.py`), and puts the
visits in sessions and in order (`visits.py`). `export.py` reads a whole department for a review.
"""
