"""What a log says about a clinic.

Start at `VisitLog` in log.py, and then `Past`, which gathers today's `template`, the clinic's
`habits`, and the `history` of visits that days are made from. For a review, `clinics` parts a
clinician's log by weekday and hour, and `changes` dates the last change of template.
"""
