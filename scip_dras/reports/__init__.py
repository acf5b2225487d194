"""Timetables, summaries and reports, and how they are written."""
