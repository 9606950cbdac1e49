"""A picture to text. `reader` is the entry, `page` prepares the ink, and each other folder is one reader."""

from .formats import to_hocr, to_tsv
from .overlay import draw_overlay
from .reader import read_page
from .result import Glyph, Line, Page, Word

__all__ = ["Glyph", "Line", "Page", "Word", "draw_overlay", "read_page", "to_hocr", "to_tsv"]
