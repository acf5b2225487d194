"""The solvers' hot loops, which numba compiles. They take plain arrays and fill others.

Start at `intervals`, which finds a worst day. `labels` does so under `patient_wait`, `samples` does
it for many samples at once, and `grid` strengthens their cuts. `orders` scores many timetables, and
`rooms` searches the sequences that a room can hold.
"""
