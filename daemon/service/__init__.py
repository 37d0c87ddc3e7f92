"""The running daemon: its threads, its solver processes, and what it tells the outside."""
