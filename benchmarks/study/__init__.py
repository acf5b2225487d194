"""Section 5 of the paper, and optima that others published."""
