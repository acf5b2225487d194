"""Checks results from their certificates, with no solver.

Start at `verify`. It has an `audit` check the claims about each schedule. `bounds` computes what
prices and witnesses prove, with the largest `excess` of a day, or with `continuum` where the set
has an `sd`.
"""
