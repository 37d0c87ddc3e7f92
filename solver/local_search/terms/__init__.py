"""A file for each thing that costs.

Each has a table with a row for each term, and up to four steps: `reset` evaluates the whole
sequence, `evaluate` gives a move's delta and the work done, `apply` follows a move that was made,
and `find` gives a slot that the term pays for, with a slot that might cure it or else -1.
"""
