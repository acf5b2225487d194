"""Chooses which rooms open, who goes where, in what order and when.

Start at `solving`, which gives each suitable search a turn on one shared `search`. `packing` finds
a good day. `column_generation` bounds it, with the filled rooms that `pricing` finds, and
`partition` chooses among those.
"""
