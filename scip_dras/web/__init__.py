"""The local page of `scip-dras serve`: a form in front of the command line."""
