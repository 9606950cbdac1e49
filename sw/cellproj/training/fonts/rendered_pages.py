"""Pages of known text, set in given fonts and scanned in simulation."""

from collections.abc import Sequence

import numpy as np

from ...errors import CellprojError
from ...reading.printed.symbols import script_of
from .alphabet import ALPHABETS, em_size
from .face import Drawing, Face


class Typesetter:
    """Draws words with the first of `faces` that has each character, all at one x-height of `unit` pixels."""

    def __init__(self, faces: Sequence[Face], unit: float) -> None:
        self.faces, self.unit = faces, unit
        self._sizes: dict[tuple[Face, str], float] = {}

    def _draw(self, text: str) -> Drawing:
        script = "tamil" if script_of(text) == "TAMIL" else "latin"
        # Some Tamil fonts keep Tamil shapes at the Latin codes, so the last font gets the first try at those.
        face = next((f for f in self.faces[:: 1 if script == "tamil" else -1] if f.has(text)), None)
        if face is None:
            raise CellprojError(f"none of the fonts has every character of {text!r}")
        if (face, script) not in self._sizes:
            self._sizes[face, script] = em_size(face, ALPHABETS[script], self.unit)
        return face.draw(text, self._sizes[face, script])

    def word(self, word: str) -> list[Drawing]:
        """The runs of one script that make up a word."""
        is_tamil = [script_of(character) == "TAMIL" for character in word]
        starts = [n for n in range(len(word)) if not n or is_tamil[n] != is_tamil[n - 1]]
        return [self._draw(word[a:b]) for a, b in zip(starts, [*starts[1:], len(word)], strict=True)]

    def page(
        self, text: str, width: float = 70, columns: int = 1, leading: float = 2.9, space: float = 0.65
    ) -> tuple[np.ndarray, list[str]]:
        """Clean coverage (0 to 1) and the lines in reading order. Lengths are in x-heights."""
        gutter, margin, unit = 3 * self.unit, 4 * self.unit, self.unit
        measure = (width * unit - gutter * (columns - 1)) / columns
        lines: list[list[str]] = []
        placed = []
        for paragraph in text.splitlines():
            pen = np.inf
            for word in paragraph.split():
                runs = self.word(word)
                if pen + sum(run.advance for run in runs) > measure:
                    lines.append([])
                    pen = 0.0
                lines[-1].append(word)
                for run in runs:
                    placed.append((len(lines) - 1, pen, run))
                    pen += run.advance
                pen += space * unit
        rows = -(-len(lines) // columns)
        across = max(
            [width * unit, *((n // rows) * (measure + gutter) + x + run.advance for n, x, run in placed)]
        )
        page = np.zeros((int(rows * leading * unit + 2 * margin), int(across + 2 * margin)), np.uint8)
        for line, pen, run in placed:
            top = int(margin + (line % rows + 0.6) * leading * unit) + run.top
            left = int(margin + line // rows * (measure + gutter) + pen) + run.left
            window = page[top : top + run.picture.shape[0], left : left + run.picture.shape[1]]
            np.maximum(window, run.picture, out=window)
        return page.astype(np.float32) / 255, [" ".join(line) for line in lines]
