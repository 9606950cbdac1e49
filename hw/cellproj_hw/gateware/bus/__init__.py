"""A core behind the buses of other people's designs."""
