"""Models for printed text, trained from font files. docs/fonts.md explains the method."""

from .alphabet import ALPHABETS
from .trainer import train_from_fonts

__all__ = ["ALPHABETS", "train_from_fonts"]
