"""The master problem: its variables, its rows, and arc generation, which solves it."""
