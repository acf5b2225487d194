"""From a log of visits to a timetable, with the evidence for it. Start at `planner.py`."""
