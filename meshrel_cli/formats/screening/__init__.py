"""A reviewer's files: their cells (`sheets`), and the decisions in them.

`cells` says what each cell means, `columns` which columns count, `decisions` what they say
together, `recording` where a decision from elsewhere is written, and `rounds` what a sheet
remembers of the order of reading.
"""
