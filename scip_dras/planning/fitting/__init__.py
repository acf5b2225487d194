"""Ambiguity sets from a log, and the choice among them.

Start at `cross_validate` in cross_validation.py, which tries each of the `estimators`.
"""
