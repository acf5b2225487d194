"""Chooses the order of the appointments as well as their times.

Start at `solving`, which gives each suitable search a turn on one shared `search`. They go
`by_placement` (on the MILP in `placement`), `by_assignment`, by `local` moves, or by `enumeration`.
`admissible` finds a first order under a rule on no-shows.
"""
