"""What a timetable is set against: rules of thumb, and the best for an assumed distribution."""
