"""Whether the printed timetable is worth using. Start at `gather.py`."""
