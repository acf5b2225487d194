"""Ambiguity sets from a log, and the choice among them. Start at `selection.py`."""
