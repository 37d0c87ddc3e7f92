"""A line's past, read from the database: its slots at a revision, and what changed."""
