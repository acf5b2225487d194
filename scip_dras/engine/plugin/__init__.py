"""The worst-case cost inside a user's own SCIP model.

Start at `embed`. It reads the user's `decisions`, and `statement` chooses the kind of term and
`link`s its columns to them. During a solve, the `presolver` gives caps their leeway, the `handler`
adds the terms' cuts, and the `heuristic` finds solutions. `iterative` adds the same cuts between
solves instead. The user's handle on a term is in `cost`, and `valuation` certifies its value.

`terms` says what the handler asks of a term, and each file named `*_term` is one kind.
"""
