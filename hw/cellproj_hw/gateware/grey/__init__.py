"""The stages of the `camera` preset. Each has the name of its kernel and of its definition."""
