"""Models that modellers bring to the plugin, under each of its methods and on HiGHS.

Start at `models`. `cases` chooses their sizes, `measure` solves one, and `report` has the tables.
"""
