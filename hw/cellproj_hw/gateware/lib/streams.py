"""What travels between components.

Every stream keeps the rules of `amaranth.lib.stream`: a beat moves in a cycle in which both `valid` and
`ready` are high; `valid` never waits for `ready`; and once `valid` is high, it and the payload hold until
the beat has moved.
"""

from amaranth.lib import data

from cellproj.spec import FRAME_SIDE, LEVEL_BITS

from ...config import check_pixels_per_beat
from ...config import slice_bits as slice_bits
from ...config import slice_count as slice_count


def pixel_beat(pixels: int) -> data.StructLayout:
    """A pixel (`pixels` is 1) or a row (`pixels` is 32) of a frame, which is sent row by row.

    pixels
        Grey values, the leftmost first.
    keep
        Which of `pixels` belong to the frame: a run of ones from bit 0.
    row_end, frame_end
        The last beat of a row, and of a frame. `frame_end` ends the row too.
    threshold, dark
        Ink is ``pixel < threshold`` if `dark`, else ``pixel >= threshold``. Constant within a frame.

    Whatever lies beyond the first 32 columns and the first 32 rows is taken and ignored.
    """
    check_pixels_per_beat(pixels)
    return data.StructLayout(
        {
            "pixels": data.ArrayLayout(8, pixels),
            "keep": pixels,
            "row_end": 1,
            "frame_end": 1,
            "threshold": 8,
            "dark": 1,
        }
    )


def feature_beat(width: int) -> data.StructLayout:
    """A slice of a glyph's feature bits, the lowest slice first.

    bits
        All zero for a blank frame, and beyond the last feature bit.
    blank
        The frame has no ink. The same on every beat of a glyph.
    last
        The glyph's last slice.
    """
    return data.StructLayout({"bits": width, "blank": 1, "last": 1})


def level_beat(pixels: int, keep: bool = False) -> data.StructLayout:
    """Ink levels from column `x` of row `y`. A beat that is not `inside` the 32x32 field is all zero.

    With `keep`, a field of that name tells the frame's own levels from the zeros that fill it up.
    """
    place = range(FRAME_SIDE)
    return data.StructLayout(
        {"levels": data.ArrayLayout(LEVEL_BITS, pixels), "x": place, "y": place, "inside": 1, "last": 1}
        | ({"keep": pixels} if keep else {})
    )


def bitmap_beat(lanes: int, planes: int = 1) -> data.StructLayout:
    """`lanes` pixels of a normalised bitmap, with a bit for each plane, or a tone. Beats are counted."""
    return data.StructLayout({"pixels": data.ArrayLayout(planes, lanes), "blank": 1})
