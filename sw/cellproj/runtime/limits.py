"""The largest inputs that are read. docs/data.md states them."""

from ..errors import CellprojError

MAX_PIXELS = 170_000_000
"""Of one image or page: just under the size at which Pillow itself refuses."""
MAX_PDF_PAGES = 100_000
MAX_IMAGE_BYTES = 1 << 30
MAX_ARRAY_BYTES = 4 << 30
MAX_GLYPHS = 20_000_000
MAX_ARCHIVE_FILES = 2_000_000
MAX_ARCHIVE_BYTES = 64 << 30
"""Unpacked. Members are read one at a time, so this bounds time rather than memory."""
MAX_LINE_CHARACTERS = 1 << 24


def check_limit(amount: int, limit: int, unit: str, cure: str = "split it into smaller parts") -> None:
    """Refuse an `amount` above its limit."""
    if amount > limit:
        raise CellprojError(f"too large: {amount:,} {unit}, and the limit is {limit:,}; {cure}")
