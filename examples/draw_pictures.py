"""Draws the sample pictures of the README and the tutorial: `python examples/draw_pictures.py [FOLDER]`.

The glyphs are those of Pillow's own font, so no font or data set is needed.
"""

import json
import sys
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

PITCH, LEADING = 44, 72
"""Pixels from one glyph to the next, and from one line to the next."""
WINDOW = (48, 80)
"""A wheel's width and height, in pixels."""


def page(text: str, seed: int) -> Image.Image:
    """Lines of unevenly sized and turned glyphs, on paper that darkens to the right."""
    rng, lines = np.random.default_rng(seed), text.split("\n")
    ink = Image.new("L", (PITCH * (max(map(len, lines)) + 1), LEADING * len(lines) + 24))
    for row, line in enumerate(lines):
        for column, character in enumerate(line):
            glyph, font = Image.new("L", (LEADING, LEADING)), ImageFont.load_default(rng.uniform(38, 44))
            ImageDraw.Draw(glyph).text((LEADING / 2, LEADING / 2), character, 255, font, "mm")
            glyph = glyph.rotate(rng.uniform(-9, 9), Image.Resampling.BICUBIC)
            ink.paste(255, (PITCH * (column + 1) - LEADING // 2, LEADING * row + 12), glyph)
    cover = np.asarray(ink.filter(ImageFilter.GaussianBlur(0.6))) / 255
    paper = np.linspace(240, 185, ink.width)
    return Image.fromarray((paper * (1 - 0.85 * cover)).astype(np.uint8))


def wheel(position: float) -> Image.Image:
    """A counter's wheel behind its window. The next digit comes up from below."""
    width, height = (4 * side for side in WINDOW)
    drum, font = Image.new("L", (width, height), 45), ImageFont.load_default(0.76 * height)
    for digit in range(int(position) - 1, int(position) + 3):
        middle = height * (0.5 + 0.75 * (digit - position))
        ImageDraw.Draw(drum).text((width / 2, middle), str(digit % 10), 220, font, "mm", stroke_width=2)
    return drum.filter(ImageFilter.GaussianBlur(3)).resize(WINDOW, Image.Resampling.BOX)


def meter(positions: list[float], rotate: float, decimals: int) -> tuple[Image.Image, dict[str, object]]:
    """A picture that is level once it is turned by `rotate` degrees, and its windows file."""
    width, height = WINDOW
    face = Image.new("L", ((width + 8) * len(positions) + 56, 168), 170)
    windows = [
        {"x": 32 + (width + 8) * n, "y": 44, "width": width, "height": height} for n in range(len(positions))
    ]
    for window, position in zip(windows, positions, strict=True):
        face.paste(wheel(position), (window["x"], window["y"]))
    picture = face.rotate(-rotate, Image.Resampling.BICUBIC, fillcolor=170)
    return picture, {"rotate": rotate, "decimals": decimals, "windows": windows}


def main(folder: Path) -> None:
    picture, layout = meter([0, 4, 7, 1, 8, 2.4], rotate=6, decimals=1)
    pictures = {
        "seven": page("7", seed=0),
        "digits": page("2026 0459\n3875 9604", seed=1),
        "meter": picture,
        "sheet": page("\n".join(letter * 12 for letter in "NESW"), seed=2),
        "other-sheet": page("\n".join(letter * 5 for letter in "NESW"), seed=3),
        "course": page("NNE SW ESE", seed=4),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, picture in pictures.items():
        picture.save(folder / f"{name}.png", optimize=True)
    (folder / "windows.json").write_text(json.dumps(layout, indent=2) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("pictures"))
