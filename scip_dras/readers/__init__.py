"""From bytes to tables, and from tables to slots, schedules and logs.

Start with `loading.py`, the one table reader. It gets a file's rows from `sheets.py` (CSV, or a
workbook through `workbook.py`, `xls.py` or `ods.py`), finds the header with `header.py`, and
returns the `InputTable` of `table.py`, whose cells `cells.py` reads. `slots.py`, `schedules.py` and
the package `logs` give such a table its meaning. `json_files.py` reads problems and results.
"""
