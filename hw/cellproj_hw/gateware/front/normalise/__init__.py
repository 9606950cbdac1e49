"""Normalise: ink levels to a square bitmap, in three steps: measure, solve, sample."""
