"""Features that the solver lacks, each turned into a problem that it can solve.

Each module has an `apply`, and an `accepts` or an `invert` where it needs one. Start at
`scheduling/handling.py`, which says when each is used.
"""
