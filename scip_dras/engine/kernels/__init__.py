"""The solvers' hot loops."""
