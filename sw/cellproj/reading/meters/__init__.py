"""Reading a meter, or anything else whose glyphs stay in known windows of the picture."""

from .reader import Reading, read_windows
from .windows import Layout, Window, read_layout

__all__ = ["Layout", "Reading", "Window", "read_layout", "read_windows"]
