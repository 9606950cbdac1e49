"""The model, its file, the built-in ones, and the index: from frames to labels."""

from .nearest import MAX_CLASSES, NO_CLASS, Calibration, Label, Model, Recognition

__all__ = ["MAX_CLASSES", "NO_CLASS", "Calibration", "Label", "Model", "Recognition"]
