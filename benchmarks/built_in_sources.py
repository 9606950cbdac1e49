"""What each built-in model of single glyphs learns from."""

import string
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import zoom
from sklearn.datasets import load_digits

import cellproj
from cellproj import Frames
from cellproj.training import Distortion, Recipe
from cellproj.training.fonts.face import Face
from cellproj.training.fonts.families import installed
from cellproj.training.voting.grey import RATES

from .corpus import TITLES, Part, framed, raw
from .stroke_digits import stroke_digits

LATIN = string.digits + string.ascii_letters
LIKE_DIGITS = "BDGIJOQSTZbgijloqsz()/,"
"""Letters and signs that some hands or fonts shape as others do a digit."""
MORE_TITLES = {
    "cvl": "CVL",
    "pendigits": "pendigits",
    "crohme": "CROHME",
    "unipen/digits": "UNIPEN",
    "chars74k-fonts": "Chars74K fonts",
}


class Source(NamedTuple):
    title: str
    share: float
    """Of the glyphs that the learner sees. With 0 it only judges."""
    train: Callable[[], Part] | None
    test: Callable[[], Part] | None


class BuiltIn(NamedTuple):
    zero: str
    prototypes: int
    effort: float
    credit: str
    sources: tuple[Source, ...]
    preset: str = "accurate"
    recipe: Recipe = Recipe(distortion=Distortion(stroke=0.022))
    """Pens vary more in the world than within a collection."""
    strangers: Callable[[], Frames] | None = None


def collection(name: str, share: float, kept: Callable[[Part], Part] = lambda part: part) -> Source:
    return Source(
        (TITLES | MORE_TITLES)[name], share, lambda: kept(framed(name)), lambda: kept(raw(name, "test"))
    )


def only_digits(part: Part) -> Part:
    return part.where(np.char.isdigit(part.labels))


def unlike_digits(part: Part) -> Part:
    return part.where(~np.isin(part.labels, [*string.digits, *LIKE_DIGITS, "."]))


def latin_strangers() -> Frames:
    """Printed letters and handwritten signs. UNIPEN's capitals are kept out, to judge by."""
    return Frames.join([unlike_digits(framed(name)).images for name in ("chars74k-fonts", "crohme")])


def printed(characters: str, *families: str) -> Part:
    """Characters in the regular and bold fonts of some families, at three sizes."""
    files = [f"{family}-{weight}.ttf" for family in families for weight in ("Regular", "Bold")]
    if missing := set(files) - set(installed()):
        raise SystemExit(f"{min(missing)} is missing: apt-get install fonts-noto-core fonts-liberation")
    faces = [Face(installed()[file]) for file in files]
    prints = [(face.draw(c, size).picture, c) for face in faces for size in (20, 32, 64) for c in characters]
    frames = cellproj.to_frames([np.pad(picture, 2) for picture, _ in prints], ink="light")
    return Part(frames, np.array([str(int(c)) if c.isdecimal() else c for _, c in prints]))


def digits_from(zero: str) -> str:
    return "".join(chr(ord(zero) + n) for n in range(10))


def noto(script: str, zero: str, share: float) -> Source:
    families = f"NotoSans{script}", f"NotoSerif{script}"
    return Source("Noto fonts", share, lambda: printed(digits_from(zero), *families), None)


def optical_digits() -> Part:
    bunch = load_digits()
    images = np.clip(zoom(bunch.images * 16, (1, 3, 3), order=1), 0, 255).astype(np.uint8)
    return Part(images, bunch.target.astype(str))


def latin_digits(mnist: float, cvl: float, pens: float, unipen: float, fonts: float) -> tuple[Source, ...]:
    """`pens` is the share of pendigits, and that of CROHME. USPS takes what is left."""
    templates, noto_fonts = 0.03, 0.01
    return (
        collection("mnist", mnist),
        collection("usps", 1 - mnist - cvl - 2 * pens - unipen - fonts - templates - noto_fonts),
        collection("cvl", cvl),
        collection("pendigits", pens),
        collection("crohme", pens, only_digits),
        collection("unipen/digits", unipen),
        collection("chars74k-fonts", fonts, only_digits),
        Source("scikit-learn's 8x8 digits", 0, None, optical_digits),
        Source("stroke templates", templates, lambda: stroke_digits(200, np.random.default_rng(0)), None),
        Source("Noto fonts", noto_fonts, lambda: printed(string.digits, "NotoSans", "NotoSerif"), None),
    )


CMATERDB = "CMATERdb (Jadavpur University)"
LIBERATION = "LiberationSans", "LiberationSerif", "LiberationMono"
LATIN_CREDIT = (
    "MNIST (LeCun, Cortes and Burges), USPS (Hull), CVL (TU Wien), pendigits (Alpaydin and Alimoglu), "
    "CROHME, UNIPEN (International Unipen Foundation), Chars74K (de Campos, Babu and Varma) and Noto fonts"
)
BANGLA_CREDIT = f"{CMATERDB}, Ekush, NumtaDB (Alam et al.) and the Noto fonts"
BANGLA = (
    collection("cmaterdb-bangla", 0.25),
    collection("ekush", 0.22),
    collection("numtadb", 0.5),
    noto("Bengali", "০", 0.03),
)
NEAREST_ROOM, VOTING_ROOM = 93, 73
"""The prototypes that the block RAM of the UP5K holds."""
ANY_PEN = Recipe(distortion=Distortion(stroke=0.03, coarse=0.3))
MANY_HANDS = Recipe(
    distortion=Distortion(
        stroke=0.025, coarse=0.2, elastic=0.04, plain=0.3, shift=0.019, zoom=0.052, slant=0.07
    ),
    pool=(30_000, 7_000_000),
    pool_bytes=1 << 31,
    passes=1.5,
    rates=RATES._replace(shadows=0.08, sifted=8, flipped=0.02),
)
MANY_HANDS_NEAREST = Recipe(distortion=Distortion(stroke=0.035, coarse=0.25, elastic=0.03, rotation=0.1))
"""Seven collections bring variety of their own, so they need smaller warps."""
MODELS = {
    "digits-best": BuiltIn(
        "0",
        VOTING_ROOM,
        2,
        LATIN_CREDIT,
        latin_digits(0.5, 0.16, 0.095, 0.05, 0.03),
        "grey",
        MANY_HANDS,
        latin_strangers,
    ),
    "digits": BuiltIn(
        "0",
        NEAREST_ROOM,
        2,
        LATIN_CREDIT,
        latin_digits(0.48, 0.18, 0.07, 0.07, 0.04),
        "accurate",
        MANY_HANDS_NEAREST,
    ),
    "bangla-digits-best": BuiltIn("০", VOTING_ROOM, 1.1, BANGLA_CREDIT, BANGLA, "grey", ANY_PEN),
    "bangla-digits": BuiltIn("০", NEAREST_ROOM, 2, BANGLA_CREDIT, BANGLA),
    "devanagari-digits": BuiltIn(
        "०",
        240,
        2,
        f"{CMATERDB} and the Noto fonts",
        (collection("cmaterdb-devanagari", 0.95), noto("Devanagari", "०", 0.05)),
    ),
    "telugu-digits": BuiltIn(
        "౦",
        240,
        2,
        f"{CMATERDB} and the Noto fonts",
        (collection("cmaterdb-telugu", 0.95), noto("Telugu", "౦", 0.05)),
    ),
    "latin-print": BuiltIn(
        "0",
        744,
        0.6,
        "Chars74K (de Campos, Babu and Varma) and the Noto fonts",
        (
            collection("chars74k-fonts", 0.9),
            Source("Noto fonts", 0.1, lambda: printed(LATIN, "NotoSans", "NotoSerif"), None),
            Source("Liberation fonts", 0, None, lambda: printed(LATIN, *LIBERATION)),
        ),
    ),
}
