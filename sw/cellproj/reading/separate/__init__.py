"""The reader of glyphs that stand apart, as handwritten digits do."""
