"""Training: labelled glyphs to a model. docs/training.md explains the method."""

from .additions import add_glyphs
from .distort import Distortion
from .prototypes import Descent, learn_prototypes
from .recipe import Recipe
from .trainer import train
from .voting.augment import Augmentation

__all__ = ["Augmentation", "Descent", "Distortion", "Recipe", "add_glyphs", "learn_prototypes", "train"]
