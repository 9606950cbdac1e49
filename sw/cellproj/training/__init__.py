"""Training: labelled glyphs to a model. docs/training.md explains the method."""

from .additions import add_glyphs
from .augment import Augmentation
from .distort import Distortion
from .prototypes import Descent, learn_prototypes
from .recipe import Recipe
from .trainer import train

__all__ = ["Augmentation", "Descent", "Distortion", "Recipe", "add_glyphs", "learn_prototypes", "train"]
