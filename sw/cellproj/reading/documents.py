"""Reading every page of an image file or a PDF."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from ..errors import CellprojError
from ..frames.grey import to_grey
from ..inputs.images import read_pages
from ..model import Model
from ..model.device import Recogniser
from ..runtime.streams import Source
from .meters import Layout, read_windows
from .overlay import overlay_png
from .reader import read_page
from .result import Page


@dataclass
class Document:
    pages: list[Page] = field(default_factory=list)
    overlays: list[bytes] = field(default_factory=list)
    """A PNG for each page, if they were asked for."""
    damage: CellprojError | None = None
    """Why the rest of the file could not be decoded."""


def read_document(
    model: Model,
    source: Source,
    *,
    recogniser: Recogniser | None = None,
    ink: str = "auto",
    threshold: int | None = None,
    overlays: bool = False,
    threads: int = 1,
    windows: Layout | None = None,
    turn: int | str = "auto",
) -> Document:
    """Read the pages of a file, `threads` at a time. Those before a damaged one are kept."""
    document = Document()

    def decoded() -> Iterator[np.ndarray]:
        try:
            yield from read_pages(source, colour=model.spec.scans)
        except CellprojError as error:
            document.damage = CellprojError(str(error))

    def work(image: np.ndarray) -> tuple[Page, list[bytes]]:
        if windows is None:
            page = read_page(model, image, recogniser=recogniser, ink=ink, threshold=threshold, turn=turn)
        else:
            page = read_windows(model, image, windows, recogniser=recogniser, ink=ink, threshold=threshold)
        return page, [
            overlay_png(windows.turned(image) if windows else to_grey(image), page)
        ] if overlays else []

    def on_threads() -> Iterator[tuple[Page, list[bytes]]]:
        with ThreadPoolExecutor(threads) as pool:
            flying: deque[Future] = deque()
            for image in decoded():
                flying.append(pool.submit(work, image))
                if len(flying) > threads:
                    yield flying.popleft().result()
            yield from (future.result() for future in flying)

    for page, pictures in on_threads() if threads > 1 else map(work, decoded()):
        document.pages.append(page)
        document.overlays += pictures
    return document
