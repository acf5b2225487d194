"""The master problem: its variables, its rows, and the two searches that solve it as an LP.

Start at `master`. It holds a `schedule` and a `dual` per term, and `search` chooses who solves it:

- `arc_search` adds `arcs` to a `network`, or whole days to a `pool`. `witness` reads the worst
  case from their `flow`. A set with `sd` has a `continuum_dual`.
- `group_search` adds the summed cuts of `groups` of samples, and `group_witness` reads those.

`explicit` and `hull` write all rows at once. `assignment` and `backlogs` are the duals for work
that depends on a model's variables.
"""
