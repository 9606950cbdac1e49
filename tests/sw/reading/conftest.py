import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import cellproj
from cellproj.inputs import load_dataset


@pytest.fixture(scope="session")
def printed():
    """`printed(text)`: a grey page of dark print, which `latin-print` reads."""

    def draw(text, size=40):
        font, lines = ImageFont.load_default(size), text.split("\n")
        page = Image.new(
            "L", (int(max(map(font.getlength, lines))) + 2 * size, size * (2 * len(lines) + 1)), 235
        )
        for n, line in enumerate(lines):
            ImageDraw.Draw(page).text((size, size * (2 * n + 1)), line, 30, font)
        return np.array(page)

    return draw


@pytest.fixture(scope="session")
def handwriting(data):
    """MNIST's glyphs that `digits` is sure of when alone, so that an error on a page is the page reader's."""
    test = load_dataset(data / "mnist" / "t10k-images-idx3-ubyte.gz")
    glyphs, labels = test.images[:1500], test.labels[:1500].astype(str)
    answers = cellproj.load("digits").recognise(glyphs)
    sure = (answers.labels == labels) & (answers.confidences > 0.99)
    return glyphs[sure], labels[sure]
