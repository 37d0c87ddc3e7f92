"""Column generation, and the beam search that its duals lead."""
