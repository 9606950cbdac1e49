"""Arrays of any usual type and channel layout, as 8-bit grey."""

from typing import Any

import numpy as np

from ..errors import CellprojError, WrongTypeError
from .colour import CLEAR_EDGE, by_hue, luma, may_hide_ink
from .layouts import MOST_CHANNELS, channels_last
from .pillow import load_geometry


def _to_bytes(image: np.ndarray) -> np.ndarray:
    if image.dtype == np.uint8:
        return image
    if image.dtype.kind == "b":
        return image * np.uint8(255)
    if image.dtype.kind not in "iuf":
        raise WrongTypeError(f"an image must hold numbers or booleans, not {image.dtype}")
    low, high = float(image.min()), float(image.max())
    if not np.isfinite([low, high]).all():
        raise CellprojError("an image holds NaN or infinity; replace those pixels with the paper's value")
    if low < 0 or high > 65535:
        full = (high - low) or 1.0
    else:  # resampling leaves floats a little above 1
        low, full = 0.0, next(top for top in (1, 255, 4095, 65535) if high <= (1.5 if top == 1 else top))
    return np.rint(np.minimum((image.astype(np.float64) - low) * (255 / full), 255)).astype(np.uint8)


def _on_paper(grey: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Lay a picture with transparency on white or black, whichever shows what is drawn."""
    if alpha.min() == alpha.max():
        return grey
    low, high = (int(end(grey[alpha > alpha.max() // 2])) for end in (np.min, np.max))
    mean = np.average(grey, weights=alpha)
    # Opaque parts of one tone are the ink. With two tones, the commoner is paper, and is carried on.
    white = mean < 128 if high - low < 128 else mean >= (low + high) / 2
    cover = alpha.astype(np.uint16)
    return ((grey * cover + (255 if white else 0) * (255 - cover) + 127) // 255).astype(np.uint8)


def _from_pillow(image: Any) -> np.ndarray:
    if image.mode.startswith(("I", "F")):  # Pillow's own conversion would clip these at 255
        values, clear = np.asarray(image), image.info.get("transparency")
        return _from_array(
            values if clear is None else np.dstack([_to_bytes(values), _to_bytes(values != clear)])
        )
    if image.mode == "LAB":
        return np.asarray(image.getchannel("L"))
    if image.has_transparency_data:
        return _from_array(np.asarray(image if image.mode == "RGBA" else image.convert("RGBA")))
    grey = _from_array(
        np.ndarray(image.size[::-1], np.uint8, image.convert("L").tobytes())
    )  # the quickest way
    return grey if image.mode in ("1", "L") else by_hue(grey, lambda: np.asarray(image.convert("RGB")))


def _from_colour(array: np.ndarray) -> np.ndarray:
    colour = array[..., :3]
    if array.shape[2] == 3 or (opaque := array[..., 3] > array[..., 3].max() // 2).all() or not opaque.any():
        return by_hue(luma(colour), lambda: colour)
    grey = luma(colour)
    if int(np.ptp(grey[opaque])) >= CLEAR_EDGE:
        return grey
    shown = np.where(opaque[..., None], colour, colour[opaque][0])  # the colour of clear pixels is arbitrary
    tones = luma(shown)
    return grey if (hues := by_hue(tones, lambda: shown)) is tones else hues


def _from_array(array: np.ndarray) -> np.ndarray:
    if not array.size or not (array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= MOST_CHANNELS)):
        raise CellprojError(
            f"an image must have the shape (height, width) or (height, width, 1 to 4), not {array.shape}"
        )
    array = _to_bytes(array)
    if array.ndim == 2:
        return np.ascontiguousarray(array)
    channels = array.shape[2]
    grey = _from_colour(array) if channels >= 3 else array[..., 0]
    return np.ascontiguousarray(_on_paper(grey, array[..., -1]) if channels in (2, 4) else grey)


def to_grey(image: Any) -> np.ndarray:
    """One image as contiguous (h, w) uint8.

    It may be grey, grey and alpha, RGB or RGBA, with the channels last or first; or a Pillow image, which is
    turned as its EXIF says. Its largest value tells whether full scale is 1, 255, 4095 or 65535; anything
    negative or larger is stretched.
    """
    if hasattr(image, "has_transparency_data"):
        geometry = load_geometry(image)
        return geometry.upright(_from_pillow(image))
    try:
        array = np.asarray(image)
    except ValueError as error:
        raise CellprojError("an image's rows must all have the same length") from error
    if array.dtype.kind in "OUS":
        raise WrongTypeError(
            f"an image must be an array of numbers, not {type(image).__name__} of {array.dtype}; "
            "read files with cellproj.inputs.read_image"
        )
    return _from_array(channels_last(array) if array.ndim == 3 else array)


def to_colour(image: Any) -> np.ndarray:
    """An opaque colour image as (h, w, 3) uint8, and any other as `to_grey` gives it."""
    grey = to_grey(image)
    if hasattr(image, "has_transparency_data"):
        if image.mode not in ("RGB", "RGBA", "P", "CMYK", "YCbCr"):
            return grey
        colour = load_geometry(image).upright(np.asarray(image.convert("RGBA")))
    elif (colour := np.asarray(image)).ndim == 3:
        colour = _to_bytes(channels_last(colour))
    is_colour = colour.ndim == 3 and colour.shape[2] >= 3 and colour.shape[:2] == grey.shape
    return colour[..., :3] if is_colour and (colour[..., 3:] == colour[0, 0, 3:]).all() else grey


def grey_stack(images: np.ndarray) -> np.ndarray:
    """`to_grey` of every image of a stack, as (n, h, w)."""
    if images.dtype != np.uint8 or images.shape[3:] not in ((), (1,), (3,)):
        return np.stack([to_grey(image) for image in images])
    if images.shape[3:] != (3,):
        return np.ascontiguousarray(images.reshape(images.shape[:3]))
    greys = np.ascontiguousarray(luma(images))
    for n in may_hide_ink(greys):
        greys[n] = by_hue(greys[n], images[n].view)
    return greys
