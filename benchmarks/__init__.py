"""Benchmarks. Run `python -m benchmarks --help` from the checkout.

Start at `cases`, which says what is measured. `runner` gives each case to one of the `jobs`, on the
`instances` or the `peers`, and `report` and `plots` show the results. The packages `embedded`,
`study` and `planning` each have their own command.
"""
