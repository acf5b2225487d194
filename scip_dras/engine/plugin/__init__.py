"""The worst-case cost inside a user's own SCIP model.

Start at `embed`. It reads the user's `decisions`, and `statement` chooses the kind of term and
`link`s its columns to them. During a solve, the `presolver` gives caps their room, the `handler`
adds the terms' cuts, and the `heuristic` finds solutions. `iterative` adds the same cuts between
solves instead. The user's handle on a term is in `cost`.
"""
