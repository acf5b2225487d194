"""The worst-case cost inside a user's own SCIP model."""
