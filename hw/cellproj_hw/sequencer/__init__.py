"""A tiny processor's instructions, and a compiler from a small part of Python to them."""
