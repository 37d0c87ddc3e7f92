"""The kinds of rule, one to a file."""
