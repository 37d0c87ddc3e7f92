"""The whole path on a bundled example, with a broker of its own."""
