"""From a log of visits to a timetable, with the evidence for it.

Start at `plan` in from_log.py, which makes a `Brief` of the settings and hands it to a `Planner`.
The stages are the folders: `history` reads the clinic out of the log, `fitting` chooses an
ambiguity set, `questions` finds the timetable that was asked for, `rivals` makes those to compare
it with, and `evidence` gives the verdict.
"""
