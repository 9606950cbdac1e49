"""A picture to text. `reader` is the entry, `page` prepares the ink, and each other folder is one reader."""

from .overlay import draw_overlay
from .reader import read_page
from .result import Glyph, Line, Page

__all__ = ["Glyph", "Line", "Page", "draw_overlay", "read_page"]
