"""The settings of training."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from .augment import Augmentation
from .distort import Distortion
from .prototypes import Descent

if TYPE_CHECKING:
    from .meters.drawing import Typefaces

POOL_BYTES = 1 << 29
TWIN_EFFORT = 0.1
"""The twin that is trained without the held-out glyphs gets this part of the showings."""


class Rates(NamedTuple):
    """Adam's largest steps, for prototypes that vote. They fall in a straight line to 0."""

    shadows: float = 0.02
    votes: float = 0.004
    """For reaches and weights."""
    exact_from: float = 0.5
    """The part of the run after which the weights are rounded as the model will have them."""
    sifted: int = 1
    """A step shows this many batches, and learns from one batch of them that favours the larger errors."""
    flipped: float = 0
    """The share of a view's bits that are flipped at each showing, so that no vote hangs on a few."""


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything that decides how prototypes are learned, at an effort of 1."""

    distortion: Distortion = field(default_factory=Distortion)
    descent: Descent = field(default_factory=Descent)
    views: int = 250
    """Distorted views of each glyph..."""
    pool: tuple[int, int] = (30_000, 3_000_000)
    """...held between these totals."""
    pool_bytes: int = POOL_BYTES
    """The most that the views may fill. Training then takes two to three times that."""
    passes: float = 3
    """How often the learner sees each view."""
    augmentation: Augmentation | None = None
    """What `camera` takes in place of `distortion` and `descent`. By default it suits classes or wheels."""
    typefaces: "Typefaces | None" = None
    """For the meters that are drawn for a model of wheels. By default they are made up."""
    strangers: Any = None
    """For `grey`: images or `Frames` of marks that belong to no class, such as letters among digits."""
    rates: Rates | None = None
    """What `grey` takes in place of `descent`: by default `voting.grey.RATES`, with flips for few glyphs."""
