"""What a Pillow image's tags say of its geometry: which way is up, and whether its pixels are square."""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.limits import MAX_PIXELS, check_limit

LEAST_STRETCH, MOST_STRETCH = 1.2, 4  # a pixel's long side over its short one; beyond that the tag is wrong
_ORIENTATION, _STORED_WIDTH = 274, 256  # tags of EXIF and TIFF
_TURNS = {
    2: (0, 1, -1),
    3: (0, -1, -1),
    4: (0, -1, 1),
    5: (1, 1, 1),
    6: (1, 1, -1),
    7: (1, -1, -1),
    8: (1, -1, 1),
}
"""For each orientation: whether to swap the axes, and then the steps along the rows and the columns."""
_UPRIGHT = (0, 1, 1)


class Geometry(NamedTuple):
    turn: tuple[int, int, int]
    tallness: float
    """A pixel's height over its width, in the upright picture."""

    def upright(self, pixels: np.ndarray) -> np.ndarray:
        """Turn the loaded pixels, and stretch them if they are not square, as a fax's are not."""
        swapped, down, across = self.turn
        pixels = np.ascontiguousarray((pixels.swapaxes(0, 1) if swapped else pixels)[::down, ::across])
        if not LEAST_STRETCH < max(self.tallness, 1 / self.tallness) <= MOST_STRETCH:
            return pixels
        from PIL import Image

        height, width = pixels.shape[:2]
        size = round(width * max(1 / self.tallness, 1)), round(height * max(self.tallness, 1))
        check_limit(size[0] * size[1], MAX_PIXELS, "pixels", "scale it down first")
        return np.array(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR))


def _turn(image: Any) -> tuple[int, int, int]:
    if image.format != "TIFF" and not any(
        "exif" in key.lower() or "xmp" in key for key in map(str, image.info)
    ):
        return _UPRIGHT
    try:
        value = image.getexif().get(_ORIENTATION, 1)
        value = value[0] if isinstance(value, tuple) or (isinstance(value, bytes) and value < b"0") else value
        return _TURNS.get(int(value), _UPRIGHT)
    except Exception:  # Pillow raises many types on damaged tags, which are no reason to refuse the pixels
        return _UPRIGHT


def _tallness(image: Any) -> float:
    """Only a file's own image is believed: a resized copy keeps a resolution that is no longer true."""
    try:
        across, down = map(float, image.info.get("dpi") or image.info.get("aspect") or (1, 1))
    except (TypeError, ValueError, ZeroDivisionError):
        return 1.0
    return across / down if image.format and 0 < across < np.inf and 0 < down < np.inf else 1.0


def load_geometry(image: Any) -> Geometry:
    """Load an image's pixels, and say what is left to do to them."""
    swapped = False
    if image.format == "TIFF":  # Pillow turns it while loading, and drops the tag, but leaves the resolution
        swapped = bool(_turn(image)[0]) or image.tag_v2.get(_STORED_WIDTH) != image.width
    image.load()
    turn, tallness = _turn(image), _tallness(image)
    return Geometry(turn, 1 / tallness if swapped or turn[0] else tallness)
