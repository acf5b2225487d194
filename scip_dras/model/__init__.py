"""What users state and what they get back. No solver runs here.

Start at `problem`, which is made of `costs`, `risks` and `rules`. A `session` adds a `clinic` and
`breaks` to it, and `rooms` has the problem with several rooms. `queue` says what a day costs.

A solve returns a `result` or a `room_result`, with a `certificate` and `stats`.

Solvers and `verify` share the rest: the schedules that are `allowed`, the `rule_checks`, the
distinct `orders`, and the `units` that say what counts as rounding.
"""
