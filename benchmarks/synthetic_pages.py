"""Pages with known text, composed from the glyphs of a data set and then spoiled as photos are."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from cellproj.training.sheets import form
from cellproj.training.sheets.targets import homography

CELL = 1.5
"""The pitch of a form's boxes, in glyph heights."""


@dataclass(frozen=True)
class Scene:
    """How a page is written and photographed. Lengths are in glyph heights unless they say otherwise."""

    height: int = 44
    """Of a glyph, in pixels."""
    lines: int = 4
    words: tuple[int, ...] = (4, 3, 5)
    gap: tuple[float, float] = (0.15, 0.4)
    """Between glyphs; below 0 they touch."""
    zeros: float = 1.0
    """The height of a zero, which many write small."""
    leading: float = 1.9
    margin: float = 1.5
    pen: float = 0.0
    """Redraw the glyphs with a pen this many pixels wide."""
    contrast: float = 0.75
    grain: float = 0.0
    """Of a pencil, from 0 to 1."""
    breaks: float = 0.0
    """The share of glyphs with a gap cut through them."""
    ruling: str = ""
    """lines, squares, boxes, table or comb."""
    rule_contrast: float = 0.4
    angle: float = 0.0
    """The largest, in degrees."""
    perspective: float = 0.0
    shadow: float = 0.0
    table: bool = False
    clutter: bool = False
    """Things on the table, and the sheet's own shadow."""
    holes: bool = False
    """Of a spiral binding."""
    behind: float = 0.0
    """The contrast of writing that shows through from the back."""
    creases: int = 0
    noise: float = 2.0
    specks: int = 0
    blur: float = 0.6
    inverted: bool = False


SCENES = {
    "clean": Scene(),
    "shadow": Scene(shadow=0.55, noise=4),
    "skew": Scene(angle=20),
    "perspective": Scene(perspective=0.12, angle=5, lines=6),
    "on a table": Scene(table=True, angle=8, perspective=0.05, shadow=0.3),
    "cluttered desk": Scene(table=True, clutter=True, angle=8, perspective=0.05, shadow=0.2, pen=3),
    "notebook": Scene(
        ruling="lines",
        holes=True,
        behind=0.12,
        margin=3,
        table=True,
        angle=4,
        shadow=0.3,
        pen=3,
        contrast=0.55,
    ),
    "creased": Scene(creases=6, shadow=0.2, pen=3, contrast=0.5),
    "number on a sheet": Scene(
        lines=1, words=(5,), margin=7, height=30, pen=2.5, table=True, angle=6, shadow=0.3
    ),
    "large photo": Scene(height=150, lines=3, blur=2, noise=5, shadow=0.3, angle=3),
    "small glyphs": Scene(height=15, blur=0.4),
    "ruled": Scene(ruling="lines", angle=4, perspective=0.03, pen=3),
    "ruled in black": Scene(ruling="lines", rule_contrast=0.75, angle=2, pen=3),
    "squared": Scene(ruling="squares", angle=4, perspective=0.03, pen=3),
    "boxes": Scene(ruling="boxes", rule_contrast=0.8, angle=2, words=(8,), leading=2.2),
    "table": Scene(ruling="table", rule_contrast=0.8, angle=2, words=(8,), leading=1.5),
    "comb": Scene(ruling="comb", rule_contrast=0.8, angle=2, words=(8,), leading=2.2),
    "pencil": Scene(contrast=0.3, grain=0.6, pen=3, noise=3, shadow=0.2),
    "chalk": Scene(height=70, lines=3, grain=0.6, pen=6, contrast=0.6, inverted=True, noise=4),
    "pencil on squares": Scene(contrast=0.4, grain=0.3, pen=3, ruling="squares", rule_contrast=0.2, angle=3),
    "thin pen": Scene(height=80, pen=2, lines=3),
    "light on dark": Scene(inverted=True, shadow=0.2, noise=4),
    "noise and specks": Scene(noise=14, specks=60),
    "broken strokes": Scene(breaks=0.6, pen=3.5),
    "touching": Scene(gap=(-0.15, 0.15)),
    "small zeros": Scene(zeros=0.42, pen=3),
    "close lines": Scene(leading=1.15, lines=6),
    "one number": Scene(lines=1, words=(3,), margin=0.15, height=70),
    "one glyph": Scene(lines=1, words=(1,), margin=0.6, height=160),
    "marker, cropped": Scene(lines=1, words=(2,), margin=0.0, height=200, pen=28),
    "light, cropped": Scene(lines=1, words=(2,), margin=0.05, height=40, inverted=True),
    "far apart": Scene(words=(1,) * 6, gap=(1, 2), leading=2.5, shadow=0.5, pen=3),
    "blank": Scene(contrast=0, shadow=0.5, noise=6),
    "blank and ruled": Scene(contrast=0, ruling="lines", table=True, angle=5, shadow=0.3),
}


def _drawn(glyph: np.ndarray, height: int, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """A light-ink glyph as ink cover from 0 to 1, cropped, with its longer side `height` pixels."""
    rows, columns = np.nonzero(glyph > glyph.max() // 3)
    crop = np.pad(glyph[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1], 1)
    scale = height / (max(crop.shape) - 2)
    size = [max(2, round(side * scale)) for side in crop.shape[::-1]]
    cover = np.asarray(Image.fromarray(crop).resize(size, Image.Resampling.BICUBIC)) / glyph.max()
    cover = np.clip((cover - 0.45) * max(scale, 1) + 0.5, 0, 1)
    if scene.pen:
        from skimage.morphology import skeletonize

        away = ndimage.distance_transform_edt(~skeletonize(np.pad(cover > 0.5, 3)))
        cover = np.clip(scene.pen / 2 + 0.5 - away, 0, 1)
    rows, columns = np.nonzero(cover > 0.2)
    cover = cover[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    if random.random() < scene.breaks:
        y, x = np.indices(cover.shape) - np.array(cover.shape)[:, None, None] * random.uniform(0.3, 0.7)
        turn = random.uniform(0, np.pi)
        if cover.shape[1] < height / 2:
            turn = 0
        cover = cover * (np.abs(y * np.cos(turn) + x * np.sin(turn)) > 0.04 * height)
    return cover


def _ruling(scene: Scene, shape: tuple[int, int], pitch: float) -> np.ndarray:
    image = Image.new("L", shape[::-1])
    draw, h, width = ImageDraw.Draw(image), scene.height, max(1, scene.height // 22)
    first, leading = scene.margin * h, scene.leading * h
    if scene.ruling in ("lines", "squares"):
        step = leading if scene.ruling == "lines" else 0.8 * h
        for y in np.arange((first + 0.92 * h) % step, shape[0], step):
            draw.line([0, y, shape[1], y], 255, width)
        for x in np.arange(7, shape[1], step) if scene.ruling == "squares" else [0.6 * first]:
            draw.line([x, 0, x, shape[0]], 255, width)
    for line, cell in np.ndindex(scene.lines, scene.words[0]):
        left, top = first + cell * pitch, first + line * leading - 0.25 * h
        if scene.ruling == "boxes":
            draw.rectangle([left + 0.1 * h, top, left + pitch - 0.1 * h, top + 1.5 * h], None, 255, width)
        elif scene.ruling == "table":
            draw.rectangle([left, top, left + pitch + width - 1, top + leading + width - 1], None, 255, width)
        elif scene.ruling == "comb":
            low, high = top + 1.35 * h, top + 0.8 * h
            draw.line([left, high, left, low, left + pitch, low, left + pitch, high], 255, width)
    return np.asarray(image) / 255


def write(
    glyphs: np.ndarray, labels: np.ndarray, scene: Scene, random: np.random.Generator
) -> tuple[np.ndarray, str]:
    """A flat page's reflectance from 0 to 1, and its text. `glyphs` have light ink."""
    h, pitch = scene.height, CELL * scene.height
    in_cells = scene.ruling in ("boxes", "table", "comb")
    placed, text = [], []
    for line in range(scene.lines):
        x, words = scene.margin * h, []
        for length in scene.words:
            chosen = random.integers(len(glyphs), size=length)
            for n in chosen:
                size = random.uniform(0.88, 1.1) * (scene.zeros if str(labels[n]) in "0০" else 1)
                cover = _drawn(glyphs[n], round(h * size), scene, random)
                y = (scene.margin + line * scene.leading + random.uniform(-0.07, 0.07) + 0.5) * h
                left = x + (pitch - cover.shape[1]) / 2 + random.uniform(-0.1, 0.1) * h if in_cells else x
                placed.append((max(int(y - len(cover) / 2), 0), int(left), cover))
                gap = max(random.uniform(*scene.gap) * h, -0.25 * cover.shape[1])
                x += pitch if in_cells else cover.shape[1] + gap
            words.append("".join(map(str, labels[chosen])))
            x += h
        text.append(" ".join(words))
    ends = np.max([(y + c.shape[0], x + c.shape[1]) for y, x, c in placed], axis=0)
    ink = np.zeros(ends + int(scene.margin * h))
    for y, x, cover in placed:
        window = ink[y : y + cover.shape[0], x : x + cover.shape[1]]
        np.maximum(window, cover * random.uniform(0.85, 1), out=window)
    return on_paper(ink, scene, random), "\n".join(text) if scene.contrast else ""


def on_paper(ink: np.ndarray, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """The reflectance of a flat page with this cover of ink, and with the scene's ruling and flaws."""
    h, ink = scene.height, ink.copy()
    if scene.grain:
        ink *= np.clip(
            1 + 2 * scene.grain * ndimage.gaussian_filter(random.normal(size=ink.shape), 0.8), 0, 1.5
        )
    for _ in range(scene.specks):
        (y, x), side = random.integers(ink.shape), random.integers(1, 5)
        ink[y : y + side, x : x + side] = 1
    page = 1 - scene.contrast * ink
    page *= 1 - scene.behind * ndimage.gaussian_filter(np.roll(ink[:, ::-1], h // 2, axis=0), 1.0)
    y, x = np.indices(page.shape)
    for _ in range(scene.creases):
        turn, (top, left) = random.uniform(0, 2 * np.pi), random.integers(page.shape)
        off = (y - top) * np.cos(turn) + (x - left) * np.sin(turn)
        page *= 1 - 0.14 * (off > 0) * np.exp(-np.abs(off) / random.uniform(3, 40))
    if scene.holes:
        page[np.hypot(y % (1.2 * h) - 0.6 * h, x - 0.8 * h) < 0.3 * h] = 0.3
    if scene.ruling:
        page *= 1 - scene.rule_contrast * _ruling(scene, page.shape, CELL * h)
    return page


def _table(off_sheet: np.ndarray, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """Wood, perhaps with a cable, a pen, keys and crumbs on it."""
    grain = ndimage.gaussian_filter(random.normal(size=off_sheet.shape), (12, 1.5))
    wood = random.uniform(50, 190) + 170 * grain
    if not scene.clutter:
        return wood
    picture = Image.fromarray(wood.astype(np.float32))
    draw, size, h = ImageDraw.Draw(picture), np.array(picture.size), scene.height
    for width in (0.15, 0.6):
        draw.line((random.random((3, 2)) * size).ravel().tolist(), random.uniform(10, 60), int(width * h))
    for x, y, side in random.random((25, 3)) * [*size, 1.5 * h]:
        (draw.ellipse, draw.rectangle)[int(x) % 2]([x, y, x + side, y + side], random.uniform(10, 240))
    return np.array(picture) * (1 - np.roll(ndimage.gaussian_filter(0.7 * ~off_sheet, 3), (4, 3), (0, 1)))


def photograph(page: np.ndarray, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """A page's reflectance as the grey pixels of a JPEG photo."""
    return photograph_with_map(page, scene, random)[0]


def photograph_with_map(
    page: np.ndarray, scene: Scene, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Also returns the 3x3 homography from the photo back to the page."""
    image, to_page = 225 * page.astype(np.float32), np.eye(3)
    if scene.angle or scene.perspective or scene.table:
        size = np.array(page.shape[::-1])
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size
        turn = np.radians(random.uniform(-scene.angle, scene.angle))
        moved = corners + random.uniform(-1, 1, (4, 2)) * scene.perspective * size
        moved = moved @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        border = 0.15 * size.max() * scene.table
        moved += border - moved.min(axis=0)
        to_page = homography(moved, corners)
        back = to_page.ravel()[:8].tolist()
        canvas = tuple((moved.max(axis=0) + border).astype(int).tolist())
        flat = Image.fromarray(image)
        image = np.array(
            flat.transform(canvas, Image.Transform.PERSPECTIVE, back, Image.Resampling.BILINEAR, fillcolor=-1)
        )
        image = np.where(image < 0, _table(image < 0, scene, random) if scene.table else 225, image)
    if scene.inverted:
        image = 255 - image
    if scene.shadow:
        y, x = (np.linspace(-1, 1, side, dtype=np.float32) for side in image.shape)
        edge = y[:, None] * random.normal() + x * random.normal() + 0.3 * np.sin(3 * y[:, None])
        shade = 0.5 + 0.5 * np.tanh(edge * random.uniform(3, 30))
        image = image * (1 - scene.shadow * shade) * (1 - 0.2 * scene.shadow * (x**2 + y[:, None] ** 2))
    image = ndimage.gaussian_filter(image, scene.blur) + scene.noise * random.normal(size=image.shape)
    file = io.BytesIO()
    Image.fromarray(np.clip(image, 0, 255).astype(np.uint8)).save(file, "JPEG", quality=85)
    return np.array(Image.open(file)), to_page


def compose(glyphs: np.ndarray, labels: np.ndarray, scene: Scene, seed: int) -> tuple[np.ndarray, str]:
    """A grey photo of a page, and its text."""
    random = np.random.default_rng(seed)
    page, text = write(glyphs, labels, scene, random)
    return photograph(page, scene, random), text


def fill_sheet(
    sheet: Image.Image, glyphs: np.ndarray, labels: np.ndarray, rows: list[str], scene: Scene, seed: int
) -> np.ndarray:
    """The reflectance at 150 dpi of a printed A4 sheet with a glyph in each box of its first `rows`."""
    random, page, mm = np.random.default_rng(seed), np.asarray(sheet.convert("L").reduce(2)) / 255, 150 / 25.4
    page, corner = 0.12 + 0.88 * page, (np.array([210 - form.WIDTH, 297 - form.HEIGHT]) / 2 + form.GRID) * mm
    for row, column in np.ndindex(len(rows), form.COLUMNS):
        glyph = glyphs[random.choice(np.flatnonzero(labels.astype(str) == rows[row]))]
        cover = _drawn(glyph, round(scene.height * random.uniform(0.85, 1.15)), scene, random)
        centre = corner + (np.array([column, row]) + random.uniform(0.38, 0.62, 2)) * form.CELL * mm
        left, top = (centre - np.array(cover.shape[::-1]) / 2).astype(int)
        page[top : top + cover.shape[0], left : left + cover.shape[1]] *= 1 - scene.contrast * cover
    return page
