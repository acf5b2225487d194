"""Whether the printed timetable is worth using.

Start at `Evidence` in evidence.py. It checks the model against the log (`model_check`), measures
`gains` on past sessions (`backtest`) or on days made from them (`held_out`), and gives the
`verdict`. For a review, `before_after` compares the sessions on both sides of a change of template.
"""
