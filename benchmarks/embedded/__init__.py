"""Models that modellers bring to the plugin, under each of its methods and on HiGHS."""
