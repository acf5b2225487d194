"""The hot loops, compiled with numba.

All modules here but `threads` import numba, which takes longer than a small solve. So they are
imported where they are first needed.
"""
