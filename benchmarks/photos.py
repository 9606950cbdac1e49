"""`read` on real photos, on synthetic ones, and against the clock. Rewrites the tables of docs/reading.md."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

import cellproj
from cellproj.inputs import load_dataset, read_image
from cellproj.reading import Page, read_page

from .public_data import DATA
from .synthetic_pages import SCENES, Scene, compose
from .tables import machine, publish, table

A4 = (3508, 2480)
FULL_PAGE = Scene(height=55, lines=30, words=(5, 4, 6, 3, 5, 4), margin=2, pen=4, angle=1)


def characters(text: str) -> str:
    return "".join(text.split())


def right(page: Page, text: str) -> tuple[int, int]:
    """The characters of `text` less the edits that the page needs, and all of them. Spaces do not count."""
    wanted = characters(text)
    return max(len(wanted) - Levenshtein.distance(characters(page.text), wanted), 0), len(wanted)


def score_lines(folder: Path, pattern: str, model: str) -> tuple[int, int]:
    scores = [
        right(read_page(cellproj.load(model), read_image(path)), path.with_suffix(".txt").read_text("utf-8"))
        for path in sorted(folder.glob(pattern))
    ]
    good, total = np.sum(scores, axis=0).tolist()
    return good, total


def score_sheet(folder: Path, model: str = "digits") -> tuple[int, int]:
    page = read_page(cellproj.load(model), read_image(folder / "latin-sheet.jpg"))
    return right(page, "".join(digit * 10 for digit in "1234567890"))


def score_mosaic(folder: Path, model: str = "digits") -> tuple[int, int, int]:
    """OpenCV's 50 rows of 100 cells: the cells with exactly one glyph, all glyphs, and the right ones."""
    glyphs = read_page(cellproj.load(model), read_image(folder / "opencv-digits.png")).glyphs
    boxes = np.array([glyph.box for glyph in glyphs])
    columns, rows = ((boxes[:, :2] + boxes[:, 2:]) // 40).T
    good = sum(glyph.label == str(row // 5) for glyph, row in zip(glyphs, rows, strict=True))
    return int((np.bincount(100 * rows + columns) == 1).sum()), len(glyphs), good


def _share(good: int, total: int) -> str:
    return f"{good:,} of {total:,} ({good / total:.1%})"


def _real(folder: Path) -> str:
    def column(latin: str) -> list[str]:
        alone, found, good = score_mosaic(folder, latin)
        return [
            _share(*score_lines(folder, "bangla-*.jpg", f"bangla-{latin}")),
            _share(*score_lines(folder, "latin-line.jpg", latin)),
            _share(*score_sheet(folder, latin)),
            f"{_share(good, 5000)}; {found:,} found, {alone:,} alone in their cells",
        ]

    pictures = "six Bangla lines", "a Latin line", "a Latin sheet", "OpenCV's 5,000 digits"
    rows = zip(pictures, column("digits"), column("digits-best"), strict=True)
    return table(("characters right", "`digits` or `bangla-digits`", "their `-best` forms"), rows)


def _synthetic(glyphs: np.ndarray, labels: np.ndarray) -> str:
    models, cells = [cellproj.load(name) for name in ("digits", "digits-best")], []
    for number, (name, scene) in enumerate(SCENES.items()):
        wrong, total = np.zeros(len(models), int), 0
        for seed in range(5 if scene.lines > 1 else 15):
            grey, text = compose(glyphs, labels, scene, 100 * number + seed)
            wrong += [
                Levenshtein.distance(characters(read_page(m, grey).text), characters(text)) for m in models
            ]
            total += len(characters(text))
        cells.append((name, f"{wrong[0]} and {wrong[1]} in {total}"))
    half = -(-len(cells) // 2)
    pairs = zip(cells[:half], [*cells[half:], ("", "")], strict=False)
    return table(("scene", "errors") * 2, (left + other for left, other in pairs))


def a4_pages(glyphs: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
    scenes = {
        "handwriting, scanned": FULL_PAGE,
        "handwriting on squared paper, in shadow": replace(FULL_PAGE, ruling="squares", shadow=0.4, angle=3),
        "small, dense handwriting": replace(FULL_PAGE, height=28, lines=62, words=(5,) * 11, pen=0),
    }
    pages = {}
    for name, scene in scenes.items():
        grey = compose(glyphs, labels, scene, 0)[0][: A4[0], : A4[1]]
        pages[name] = np.pad(
            grey, [(0, full - side) for full, side in zip(A4, grey.shape, strict=True)], "symmetric"
        )
    return pages


def _timed(pages: dict[str, np.ndarray]) -> str:
    model, rows = cellproj.load("digits"), []
    for name, grey in pages.items():
        seconds = []
        for _ in range(6):
            started = time.process_time()
            page = read_page(model, grey)
            seconds.append(time.process_time() - started)
        rows.append((name, f"{len(page.glyphs):,}", f"{np.median(seconds[1:]):.2f}"))
    return table(("A4 page at 300 dpi", "glyphs", "CPU seconds"), rows) + f"\n\nMeasured on {machine()}."


def main() -> None:
    test = load_dataset(DATA / "mnist" / "t10k-images-idx3-ubyte.gz")
    glyphs, labels = np.asarray(test.images), np.asarray(test.labels)
    for name, measure in (
        ("photos", lambda: _real(DATA / "photos")),
        ("scenes", lambda: _synthetic(glyphs, labels)),
        ("page-time", lambda: _timed(a4_pages(glyphs, labels))),
    ):
        print(text := measure(), end="\n\n", flush=True)
        publish("reading.md", name, text)


if __name__ == "__main__":
    main()
