"""What a timetable does on many days. Nothing here needs a solver."""
