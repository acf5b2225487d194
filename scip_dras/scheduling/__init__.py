"""From a session to a proven or a searched timetable.

Start at `scheduler.py`. It asks `handling.py` whether the solver can take a session. If not,
`search_result.py` runs the `local_search.py` over the times that `open_times.py` allows.
"""
