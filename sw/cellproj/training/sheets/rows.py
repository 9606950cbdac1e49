"""The glyphs of any sheet, labelled from the text of its rows. No model is needed, so any script will do."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...errors import CellprojError
from ...frames.grey import to_grey
from ...frames.host import checked_overrides
from ...reading.page.ink import find_ink, likely_inks
from ...reading.separate.glyphs import Candidates, Costs, Found
from ...reading.separate.layout import lay_out
from ...reading.separate.noise import without_noise
from .glyphs import SheetGlyphs

COSTS = Costs(glyph=0.5, wide=6, widest=1.1, gap=15, cut=1, crossing=1, crowding=10)
"""With sizes and gaps alone to go by, both cutting and joining are dear."""
NUDGES = (0, 1, -1, 2, -2, 3, -3)
"""Added to the cost of a glyph, to join or cut a doubtful row until it has as many glyphs as its text.

They are too small to overrule a clear row: a slip in the text must not shift the labels of the rest.
"""


def _matched(
    candidates: Candidates, readings: list[list[Found]], rows: Sequence[Sequence[str]]
) -> tuple[list[Found], list[str], list[str]]:
    """The first reading of each row that agrees with its text, their labels, and notes on the other rows.

    Without a model a cut through ink is a guess, so it is trusted only where all labels are the same.
    """
    lines, labels, notes = [], [], []
    for number, (row, *ways) in enumerate(zip(rows, *readings, strict=True), 1):
        agreeing = [way for way in ways if len(row) in (1, len(way.boxes))]
        uncut = (way for way in agreeing if not candidates.seams[candidates.starts[way.runs]].any())
        if line := next(iter(agreeing) if len(set(row)) == 1 else uncut, None):
            lines.append(line)
            labels += list(row) * (len(line.boxes) // len(row))
        else:
            count = f"it has {len(ways[0].boxes)} glyphs, but its text has {len(row)}"
            notes.append(f"row {number} is left out: {'its glyphs touch' if agreeing else count}")
    return lines, labels, notes


def cut_rows(
    image: Any, rows: Sequence[Sequence[str]], *, ink: str = "auto", threshold: int | None = None
) -> SheetGlyphs:
    """Pair the glyphs of each row of a photo or scan with the labels in `rows`, from left to right.

    A row with one label gives it to all its glyphs. A row that disagrees with its labels is left out.
    """
    checked_overrides(ink, threshold)
    grey, tries = to_grey(image), []
    for way in likely_inks(grey, ink):
        ink_map, dark = find_ink(grey, ink=way, threshold=threshold), grey if way == "dark" else 255 - grey
        if (layout := lay_out(ink_map, dots=not all(label.isdigit() for row in rows for label in row))).lines:
            candidates = Candidates(layout, None)
            choices = (candidates.choose(COSTS._replace(glyph=COSTS.glyph + nudge)) for nudge in NUDGES)
            tries.append((ink_map, candidates, [without_noise(dark, ink_map, found) for found in choices]))
    if not tries:
        raise CellprojError("no writing found; check the picture, or set --ink and --threshold")
    ink_map, candidates, scored = max(tries, key=lambda attempt: attempt[2][0][1])
    if not (readings := [lines for lines, _ in scored if len(lines) == len(rows)]):
        raise CellprojError(
            f"the sheet has {len(scored[0][0])} rows of writing, but its text has {len(rows)}; "
            "give a line of text for each row, and crop away any other writing"
        )
    lines, labels, notes = _matched(candidates, readings, rows)
    if not lines:
        raise CellprojError(
            f"no row agrees with its text ({notes[0]}); check the text, or write further apart"
        )
    runs = np.concatenate([line.runs for line in lines])
    return SheetGlyphs(candidates.frames(runs), labels, ink_map.boxes_in_image(candidates.boxes[runs]), notes)
