"""A model of the `grey` preset: every prototype votes on a glyph that has been normalised."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..errors import CellprojError
from ..frames import Frames
from ..frames.polarity import dark_is_surer
from ..kernels.winner import Winners, leader
from .voting import VotingModel


@dataclass(frozen=True, eq=False, kw_only=True)
class GreyModel(VotingModel):
    """It sees one view, and no negative. Only a frame without ink is blank.

    The last column of its weights is for "something else". That never wins, but the margin is the lead over
    it too, so a glyph that is like none of the classes gets a low confidence.
    """

    format_version: ClassVar[int] = 3
    _stretches: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.wheel:
            raise CellprojError("only the camera preset reads wheels")
        super().__post_init__()

    def _choose(self, scores: np.ndarray, out: Winners) -> None:
        leader(scores, len(self.classes), self.reject, out)

    def _looks_dark(self, dark: Frames, light: Frames, leans: np.ndarray, _: np.ndarray) -> np.ndarray:
        """The judge of polarity: the reading that is surer to be one of the classes wins."""

        def odds(frames: Frames) -> np.ndarray:
            answers = self.recognise(frames, 1)
            return np.where(answers.blank, np.nan, self.calibration.slope * answers.margins)

        return dark_is_surer(odds(dark), odds(light), leans)
