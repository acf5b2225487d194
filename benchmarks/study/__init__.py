"""Section 5 of the paper, and optima that others published.

Start at `family`, the paper's instances. `timing` and `values` repeat its tables, and `others` has
the published optima.
"""
