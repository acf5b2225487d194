"""An answer in words, tables and charts, and its files. Start at `report.py`.

A `Report` holds a view for its kind of answer: `session.py` for a solve, and `planned.py`,
`assumed.py` and `rooms.py` for the others. A view yields the `sections.py` that `renderers/` turn
into text, HTML or a workbook. The remaining files supply the views' sentences and tables.
"""
