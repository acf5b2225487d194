"""From a session to a proven or a searched timetable. Start at `handling.py`."""
