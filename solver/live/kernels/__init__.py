"""Compiled steps that move single units along a line, counting faults and lost order."""
