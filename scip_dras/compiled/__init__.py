"""Runs hot loops through numba, which is loaded only when a kernel is first called.

Start at `kernel`, the decorator. `dispatchers` hands a kernel to numba, `cache` keeps its code on
disk, `clock` keeps both off the time limits, and `threads` shares its work among the cores.
"""
