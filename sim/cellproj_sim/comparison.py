"""What the CPU and a simulated core say about each frame, in the same terms, stage after stage."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cellproj.frames import Frames
from cellproj.model import NO_CLASS, Model
from cellproj.model.features import extract
from cellproj_hw.config import CoreConfig
from cellproj_hw.gateware.lib.streams import feature_beat, slice_bits, slice_count
from cellproj_hw.gateware.matcher.vote import result_layout

from .benches.core import Record

Answer = dict[str, Any]


@dataclass(frozen=True)
class Mismatch:
    """The earliest stage at which a frame's values differ."""

    index: int
    what: str
    cpu: Any
    core: Any

    def __str__(self) -> str:
        return f"glyph {self.index}, {self.what}: the CPU has {self.cpu}, and the core {self.core}"


def cpu_answers(model: Model, frames: Frames) -> Iterator[Answer]:
    words, blank = extract(frames, model.spec)
    found, slices = model.match(words, blank), slice_count(model.spec)
    rejected = found.rejected
    for n, position in enumerate(found.classes.tolist()):
        yield {
            "feature words": hex(int.from_bytes(words[n].astype("<u8").tobytes(), "little")),
            "last feature beat": [slices - 1],
            "blank": bool(found.blank[n]),
            "neighbours": found.neighbours[n].tolist(),
            "distances": found.distances[n].tolist(),
            "margin": int(found.margins[n]),
            "rejected": bool(rejected[n]),
            "tenths": None if found.tenths is None else int(found.tenths[n]),
            "class": max(position, 0),
            "label": None if position == NO_CLASS else model.classes[position],
        }


def core_answers(model: Model, config: CoreConfig, record: Record) -> Iterator[Answer]:
    width, slices = slice_bits(model.spec), slice_count(model.spec)
    beat, layout = feature_beat(width), result_layout(config)
    bits_at, last_at, names = beat["bits"].offset, beat["last"].offset, dict(enumerate(model.classes))
    for n, payload in enumerate(record.results):
        beats, result = record.features[n * slices : (n + 1) * slices], layout.from_bits(payload)
        bits = sum((beat >> bits_at) % (1 << width) << s * width for s, beat in enumerate(beats))
        yield {
            "feature words": hex(bits),
            "last feature beat": [s for s, beat in enumerate(beats) if beat >> last_at & 1],
            "blank": bool(result.blank),
            "neighbours": list(result.neighbours),
            "distances": list(result.distances),
            "margin": result.margin,
            "rejected": bool(result.rejected),
            "tenths": result.tenths if config.reads_wheels else None,
            "class": result.winner,
            "label": None if result.blank or result.rejected else names.get(result.winner),
        }


def compare(cpu: Sequence[Answer], core: Sequence[Answer]) -> Iterator[Mismatch]:
    """A mismatch for each frame that differs, or that the core did not answer."""
    for n, expected in enumerate(cpu):
        if n >= len(core):
            yield Mismatch(n, "result", "one", "none")
        elif what := next((name for name in expected if expected[name] != core[n][name]), None):
            yield Mismatch(n, what, expected[what], core[n][what])
