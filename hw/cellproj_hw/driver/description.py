"""What a device says about itself: enough for a host to tell whether a model fits, and to pace itself."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from cellproj.errors import CellprojError, whole_number
from cellproj.spec import FRAME_SIDE, PRESETS, Spec

from ..config import CoreConfig, VotingConfig, slice_count
from .protocol import DESCRIPTION_BYTES, MIN_BIT_CYCLES, REVISION, VERSION

FRONT_CYCLES = 4096
"""More than any front takes from a frame's last pixel to its features, with the matcher's pipeline added."""


def answer_cycles(config: CoreConfig) -> int:
    """At most this long passes between a frame's last pixel and its result, in any release's core."""
    if not isinstance(config, VotingConfig):
        return FRONT_CYCLES + config.cycles
    views = config.spec.views
    front = (FRAME_SIDE + 1) ** 2 * (1 + max(views, 4)) + 24 * slice_count(config.spec)
    return front + (config.capacity + 3) * (config.prototype_words + 2 * views + config.columns + 8)


def _digest(spec: Spec) -> str:
    return hashlib.sha256(json.dumps(spec.to_dict(), sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True)
class Description:
    config: CoreConfig
    clock_hz: int
    baud: int
    revision: int = REVISION
    reader: bool = False
    """It reads from a camera of its own, and takes `ReaderCommand`s."""

    def __post_init__(self) -> None:
        whole_number("the prototypes behind a serial link", self.config.rows * self.config.lanes, 1, 1 << 16)
        whole_number("the revision", self.revision, 1, 255)
        whole_number("the baud rate", self.baud, 1, 10**9)
        whole_number("the clock", self.clock_hz, MIN_BIT_CYCLES * self.baud, 10**10)

    @property
    def byte_cycles(self) -> float:
        return 10 * self.clock_hz / self.baud

    def encode(self) -> bytes:
        """JSON, padded with spaces. The spec is too long, and is given by a digest."""
        core = self.config.to_dict() | {"spec": _digest(self.config.spec)}
        values = {
            "protocol": VERSION,
            "revision": self.revision,
            "clock_hz": self.clock_hz,
            "baud": self.baud,
        }
        text = json.dumps(
            values | {"core": core} | ({"reader": 1} if self.reader else {}), separators=(",", ":")
        ).encode()
        assert len(text) <= DESCRIPTION_BYTES
        return text.ljust(DESCRIPTION_BYTES)

    @classmethod
    def decode(cls, text: bytes, spec: Spec) -> "Description":
        """The inverse of `encode`. It is an error if the device was not built for `spec`."""
        try:
            values = json.loads(text, parse_float=int, parse_constant=int)  # a fraction is an error
            if values["protocol"] != VERSION:
                raise _Unsuited(
                    f"the device speaks protocol {values['protocol']!r}, and this cellproj {VERSION}"
                )
            _check_spec(values["core"]["spec"], spec)
            return cls(
                config=CoreConfig.from_dict(values["core"] | {"spec": spec.to_dict()}),
                clock_hz=values["clock_hz"],
                baud=values["baud"],
                revision=values.get("revision", 1),
                reader="reader" in values,
            )
        except _Unsuited:
            raise
        except (ValueError, TypeError, KeyError) as error:
            raise CellprojError("the device's description of itself makes no sense") from error


class _Unsuited(CellprojError):
    pass


def _check_spec(digest: Any, spec: Spec) -> None:
    def name(wanted: str) -> str:
        names = (f"the preset {name}" for name, preset in PRESETS.items() if _digest(preset) == wanted)
        return next(names, "a spec of its own")

    if digest != _digest(spec):
        raise _Unsuited(f"the device was built for {name(digest)}, and the model has {name(_digest(spec))}")
