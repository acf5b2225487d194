"""The solvers. They work on a problem in the internal units of `scaling`.

Start at `solving`, which runs one of the `methods` and certifies its answer, or has `infeasibility`
prove that there is none. `orders` and `rooms` search over such solves and over quick `drafts`.
`evaluation` gives the `worst_case` of a given schedule, and `plugin` puts that cost into a user's
SCIP model.

Most methods solve a `master`, written with `linear`, whose rows come from the `oracles` and their
compiled `kernels`. `newsvendors` and `known_days` are shortcuts for moments, and `allowed` finds
schedules that keep the rules. Every search reports to a `monitor`, keeps its best in a `tracker`,
and ends early as `stopping` says.
"""
