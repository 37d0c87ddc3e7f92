"""Compiled steps that price and make moves. They know primitives, and no kind of rule."""
