"""Pixels to feature bits: `ink` and `grey` each join the stages of their presets."""
