"""The shape of a stand-alone reader: all that its logic depends on."""

from dataclasses import dataclass

from cellproj.errors import CellprojError

from ..config import CoreConfig, VotingConfig
from ..driver.protocol import READER_BAUD
from .sensors import SENSORS, VIDEO, Sensor

SHARED_WORDS = 24_576
"""What a frame leaves of the UP5K's SPRAM."""


@dataclass(frozen=True, kw_only=True)
class ReaderShape:
    """A reader of windows if `config` stretches, and else one that finds a line of digits."""

    config: CoreConfig
    camera: str
    clock_hz: int
    baud: int = READER_BAUD
    buffers: int = 1
    """With two, a frame is stored while the last is read."""
    classifiers: int = 1
    """They take the windows in turn, and each has its own copy of the model."""

    def __post_init__(self) -> None:
        if self.camera != VIDEO and self.camera not in SENSORS:
            raise CellprojError(
                f"there is no camera {self.camera!r}; choose from {', '.join([*SENSORS, VIDEO])}"
            )
        if self.sensor:
            self.sensor.setup(self.clock_hz)

    @property
    def sensor(self) -> Sensor | None:
        return SENSORS.get(self.camera)

    @property
    def has_windows(self) -> bool:
        return isinstance(self.config, VotingConfig)

    @property
    def code_words(self) -> int:
        return 2048

    @property
    def data_words(self) -> int:
        return 1024 if self.has_windows else 2048
