"""Linear rows, and the two SCIP back ends that take them.

Start at `rows`, in which every formulation is written. `lp` solves them with SCIP's LP solver,
`scip` writes them into a `pyscipopt.Model`, and `cutting` has the loop that adds cuts.
"""
