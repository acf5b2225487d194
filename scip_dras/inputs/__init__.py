"""Checks what users pass, and converts it to and from plain data.

Start at `values`, which has a check for each kind of value. `errors` has the two exceptions,
`naming` lets their messages name a setting, and `records` reads and writes the JSON formats.
"""
