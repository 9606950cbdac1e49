"""Models that read whole lines: their trainer, and drawn displays to learn from."""
