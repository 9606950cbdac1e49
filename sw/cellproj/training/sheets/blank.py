"""Drawing blank sheets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...errors import CellprojError
from ...runtime.files import PathLike, atomic_write
from . import form

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
DPI = 300
MM = DPI / 25.4
LABEL_SIZE, LABEL_ROOM = 9 * MM, np.array([17, 14]) * MM
ADVICE = (
    "Write each row's character once in each of its boxes, clear of the lines. Boxes may stay empty.",
    "Photograph the sheet flat, with all four round targets in the picture.",
)


def _plain_label(label: str) -> Image.Image:
    font = ImageFont.load_default(LABEL_SIZE)
    picture = Image.new("L", (int(font.getlength(label) + LABEL_SIZE), int(2 * LABEL_SIZE)))
    ImageDraw.Draw(picture).text((LABEL_SIZE / 2, LABEL_SIZE / 4), label, 255, font)
    return picture.crop(picture.getbbox())


def _label_pictures(labels: Sequence[str], font: PathLike | None) -> dict[str, Image.Image]:
    """Light on black. Without a font, labels beyond ASCII take the first installed font that has them."""
    if font is None and all(label.isascii() for label in labels):
        return {label: _plain_label(label) for label in labels}
    from ..fonts.face import Face
    from ..fonts.families import installed

    def usable() -> Iterator[Face]:
        for name in sorted(installed(), key=lambda name: ("Regular" not in name, "Sans" not in name, name)):
            try:
                yield Face(installed()[name])
            except CellprojError as error:
                if isinstance(error.__cause__, ModuleNotFoundError):
                    raise

    faces, more, pictures = [] if font is None else [Face(font)], usable(), {}
    for label in labels:
        while not (able := [face for face in faces if font is not None or face.has(label)]):
            if (face := next(more, None)) is None:
                raise CellprojError(f"no installed font has {label!r}; name one that does with --font")
            faces.append(face)
        pictures[label] = Image.fromarray(able[0].draw(label, LABEL_SIZE).picture)
    return pictures


def _draw(labels: Sequence[str], page: int, paper: str, pictures: dict[str, Image.Image]) -> Image.Image:
    size = np.array(PAPERS[paper])
    sheet = Image.new("L", tuple(np.rint(size * MM).astype(int).tolist()), 255)
    draw, origin = ImageDraw.Draw(sheet), (size - (form.WIDTH, form.HEIGHT)) / 2

    def at(*points: np.ndarray | tuple[float, float]) -> list[int]:
        return np.rint((np.array(points) + origin) * MM).astype(int).ravel().tolist()

    for target in form.TARGETS:
        for radius, shade in zip(form.RADII, (0, 255, 0), strict=True):
            draw.ellipse(at(target - radius, target + radius), shade)
    for centre in form.BIT_CENTRES[form.Code.of(labels, page).bits()]:
        draw.rectangle(at(centre - form.BIT / 2, centre + form.BIT / 2), 0)
    for row in range(form.ROWS + 1):
        draw.line(at(*(form.GRID + form.CELL * [(0, row), (form.COLUMNS, row)])), 0, 2)
    for column in range(form.COLUMNS + 1):
        draw.line(at(*(form.GRID + form.CELL * [(column, 0), (column, form.ROWS)])), 0, 2)
    for row, label in enumerate(form.row_labels(labels, page)):
        picture = pictures[label].copy()
        picture.thumbnail(tuple(LABEL_ROOM))
        x, y = at((3.5, form.GRID[1] + form.CELL[1] * (row + 0.5)))
        sheet.paste(0, (x - picture.width // 2, y - picture.height // 2), picture)
    title = f"cellproj training sheet {page + 1} of {form.page_count(labels)}"
    for text, base, height in ((title, 1.5, 5.0), (ADVICE[0], 9, 3.4), (ADVICE[1], 14, 3.4)):
        x, y = at((form.GRID[0], base))
        draw.text((x, y), text, 0, ImageFont.load_default(height * MM), anchor="ls")
    return sheet.convert("1", dither=Image.Dither.NONE)


def draw_sheets(labels: Sequence[str], paper: str = "a4", font: PathLike | None = None) -> list[Image.Image]:
    """Black and white sheets at 300 dpi, with a row of ten boxes for each label and ten rows a sheet."""
    if paper not in PAPERS:
        raise CellprojError(f"paper must be one of {', '.join(PAPERS)}, not {paper!r}")
    if not 0 < form.page_count(labels) <= form.MAX_PAGES:
        raise CellprojError(f"sheets take 1 to {form.MAX_PAGES * form.ROWS:,} labels, not {len(labels):,}")
    pictures = _label_pictures(labels, font)
    if unseen := [label for label, picture in pictures.items() if not (picture.width and picture.getbbox())]:
        raise CellprojError(f"the label {unseen[0]!r} prints nothing; leave it out")
    return [_draw(labels, page, paper, pictures) for page in range(form.page_count(labels))]


def save_sheets(sheets: Sequence[Image.Image], path: PathLike) -> None:
    """Write a .pdf, or for one sheet a .png."""
    suffix = Path(path).suffix.lower()
    if suffix != ".pdf" and (suffix != ".png" or len(sheets) > 1):
        cure = ".pdf or .png" if len(sheets) == 1 else f".pdf, which holds all {len(sheets)} sheets"
        raise CellprojError(f"{path}: cannot write the sheets in this format; end the name in {cure}")
    with atomic_write(path) as file:
        if suffix == ".png":
            sheets[0].save(file, "PNG", dpi=(DPI, DPI))
        else:
            about = {"title": "cellproj training sheet", "resolution": DPI}
            sheets[0].save(file, "PDF", save_all=True, append_images=sheets[1:], **about)
