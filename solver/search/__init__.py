"""The course of a solve: a first sequence, fewer idle slots, each soft tier, evenness."""
