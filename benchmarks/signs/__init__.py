"""The networks that read signs and spaces: what they learn from, and how well they read."""
