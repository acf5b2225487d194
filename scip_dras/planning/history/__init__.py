"""What a log shows: its visits, today's template and how the clinic runs. Start at `past.py`."""
