"""Runs hot loops through numba. It is loaded only when a kernel is first called."""
