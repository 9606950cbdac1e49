"""A setup: a model, its windows and the options, as the pages that a reader takes in and stores."""

import binascii
from dataclasses import dataclass

import numpy as np

from cellproj.errors import CellprojError, whole_number
from cellproj.model import Model
from cellproj.reading.meters import Layout
from cellproj.reading.meters.finder import HEIGHT, WIDTH, read_line
from cellproj.reading.meters.reader import SETTLED, SLIP, read_windows, sure_margin
from cellproj.spec import Grid

from ..config import CoreConfig, check_has_gateware
from ..firmware import blocks
from ..firmware.devices import GRID_FIELDS, GRID_WORDS
from ..image import model_identity, model_image, pack_fields
from ..sequencer.machine import words_of

PAGE_BYTES = 2 * blocks.PAGE_WORDS
MAX_AGREE = 1000
NO_DIGITS = "error: no digits"


def _grid_words(grid: Grid) -> list[int]:
    unsigned = {name: getattr(grid, name) % (1 << width) for name, width in GRID_FIELDS.items()}
    bits = pack_fields(GRID_FIELDS, **unsigned)
    return words_of(bits.to_bytes(2 * GRID_WORDS, "little"))


@dataclass(frozen=True)
class Setup:
    """Without a `layout` the reader finds a line itself. It prints what `agree` frames in a row give."""

    model: Model
    layout: Layout | None = None
    agree: int = 1

    def __post_init__(self) -> None:
        whole_number("the frames that must agree", self.agree, 1, MAX_AGREE)
        check_has_gateware(self.model.spec)
        if self.model.spec.stretches and self.layout is None:
            raise CellprojError(
                "this model reads windows; draw them with `cellproj windows`, and give --windows"
            )
        if self.layout is not None:
            if not self.model.spec.stretches:
                raise CellprojError(
                    "on a chip, windows need a model of the camera preset, such as meter; "
                    "leave --windows out to find digits on paper"
                )
            whole_number("the number of windows on a chip", len(self.layout.windows), 1, blocks.MAX_WINDOWS)
            self.layout.check_inside(HEIGHT, WIDTH)
        whole_number("the number of classes in a reader", len(self.model.classes), 1, blocks.MAX_LABELS)
        for label in map(str, self.model.classes):
            if not label.isprintable() or not 0 < len(label.encode()) <= 2 * blocks.LABEL_WORDS:
                raise CellprojError(
                    f"a reader prints labels of 1 to 4 printable bytes; rename the class {label!r}"
                )

    def text(self, frame: np.ndarray) -> str:
        """The line that a reader prints for a frame, worked out on the CPU."""
        if self.layout is None:
            return read_line(self.model, frame) or NO_DIGITS
        return read_windows(self.model, frame, self.layout).text

    def settings(self) -> list[int]:
        """The words of `blocks.Setup`."""
        model, layout, grids = self.model, self.layout, list[int]()
        for row in layout.slipped_grids(HEIGHT, WIDTH, SLIP) if layout else ():
            grids += [word for grid in row for word in _grid_words(grid)]
            grids += [0] * GRID_WORDS * (blocks.MAX_WINDOWS - len(row))
        labels = b"".join(str(label).encode().ljust(2 * blocks.LABEL_WORDS, b"\0") for label in model.classes)
        never = model.spec.max_margin + 1
        words = blocks.Setup.pack(
            identity=words_of(model_identity(model).to_bytes(4, "little")),
            count=len(layout.windows) if layout else 0,
            point=len(layout.windows) - layout.decimals if layout and layout.decimals else -1,
            wheels=model.reads_wheels,
            sure=min(sure_margin(model), never),
            settled=min(model.calibration.margin_for(SETTLED), never),
            agree=self.agree,
            grids=grids,
            labels=words_of(labels),
        )[:-1]
        return [*words, binascii.crc_hqx(np.array(words, ">u2").tobytes(), 0xFFFF)]

    def pages(self, config: CoreConfig) -> list[bytes]:
        whole = np.array(self.settings(), "<u2").tobytes() + model_image(config, self.model)
        return [whole[n : n + PAGE_BYTES].ljust(PAGE_BYTES, b"\0") for n in range(0, len(whole), PAGE_BYTES)]
