"""The host's part of the pipeline: any picture of a glyph to a frame and its threshold."""

from .batch import Frames
from .host import to_frames
from .stretched import frames_for

__all__ = ["Frames", "frames_for", "to_frames"]
