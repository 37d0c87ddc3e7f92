"""A package, so that the daemon which these tests share ends with the last of them."""
