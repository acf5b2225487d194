"""Many tasks at once, on local processes or on any executor.

Start at `solve_many` in many.py. Its `Dispatcher`, which a review uses too, runs the tasks on an
executor or on local `processes`, and a `Store` saves each result.
"""
