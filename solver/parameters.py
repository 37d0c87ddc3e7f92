"""The tuning constants of the searches. None of them decides whether a result is right.

A share is a part of the time that is left when a phase begins, unless it says otherwise.
"""

# The run

MOST_THREADS_BY_DEFAULT = 4
"""More workers add little, and a daemon has other lines to plan."""
SECONDS_BETWEEN_REPORTS = 0.2
"""Progress is reported at most this often, since each report converts the whole sequence."""
