"""A file for each kind of move. Each makes a `Move` out of two slots and a shape."""
