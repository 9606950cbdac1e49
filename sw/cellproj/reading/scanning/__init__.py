"""The reader for lines that cannot be cut into glyphs: a window slides along them."""
