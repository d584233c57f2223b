"""Half-hourly meter readings, in whatever layout their provider sends them.

    header -> shape -> layout -> clock, stamps -> channels -> Batch

`header` finds where the readings start, and `shape` what each column holds, from `runs` of half-hour columns and the
words that `quantities` and `times` know. `layout` parses the rows. Only the whole file shows its clock, so they wait in
a `spool` until `periods` or `stamps` can place them in time. `titles`, `flags`, `supplies` and `file_names` weigh
what is written around the figures, and `suspects` the figures themselves.
"""
