"""The timetables that a robust one is set against.

Start at `baselines`, the rules that clinics use. `comparison` scores schedules beside them, and
`assumption` finds the best timetable for an assumed distribution.
"""
