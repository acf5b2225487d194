"""The solvers: methods, the SCIP plugin, masters, oracles and linear programs."""
