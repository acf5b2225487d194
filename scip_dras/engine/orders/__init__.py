"""Chooses the order of the appointments as well as their times."""
