"""What a timetable does on many days. Nothing here needs a solver.

Start at `Timetable.run`. It takes `days` of durations and the clinic's `conditions` through the
`queue`, whose record of each visit `statistics` sums up. `descent` improves times on those days.
"""
