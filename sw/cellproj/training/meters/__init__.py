"""Drawn meters, as training data."""
