"""The questions that a plan answers, each with its objective and its limits.

Start at `Question`. `waiting`, `capacity` and `length` each answer one. The last two try many sizes
of session, and get the timetable for each from a `Goal` (goals.py).
"""
