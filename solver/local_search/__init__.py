"""One local search for solves, repairs and the choice of a horizon. See docs/local-search.md."""
