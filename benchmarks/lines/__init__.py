"""Scanned lines: the built-in `display`, and the figures of docs/scanning.md."""
