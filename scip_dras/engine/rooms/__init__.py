"""Chooses which rooms open, who goes where, in what order and when."""
