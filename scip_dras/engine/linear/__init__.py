"""Linear rows, and the two SCIP back ends that take them."""
