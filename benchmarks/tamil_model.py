"""Rebuild the built-in `tamil-english` model from Debian's fonts and word lists (see docs/tamil.md).

python -m benchmarks.tamil_model [-o MODEL] [--without-validation]
"""

import argparse
import shutil
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from cellproj.cli.output import progress_bars
from cellproj.model.loading import BUILT_IN_FOLDER
from cellproj.runtime.files import check_output
from cellproj.spec import PRESETS
from cellproj.training.fonts.alphabet import GlyphSet, draw_glyphs, parse_alphabet
from cellproj.training.fonts.families import faces
from cellproj.training.fonts.trainer import train_from_glyphs

SPEC = PRESETS["accurate"]
PROTOTYPES = 2800
EFFORT = 7.0
TAMIL_DATA = Path("/usr/share/tesseract-ocr/5/tessdata/tam.traineddata")
ENGLISH_WORDS = Path("/usr/share/dict/american-english")
CREDIT = (
    "Learned from prints of Debian's fonts, with letter pairs counted in the word lists of tesseract-ocr-tam "
    "and wamerican; docs/tamil.md names their authors and terms."
)


def glyph_sets(*splits: str) -> list[GlyphSet]:
    alphabets = {"tamil": "@tamil", "latin": "@latin @digits @punctuation"}
    return [
        glyph_set
        for script, alphabet in alphabets.items()
        for face in faces(script, *splits)
        for glyph_set in draw_glyphs(face, parse_alphabet(alphabet))
    ]


def words() -> list[str]:
    if not (TAMIL_DATA.exists() and ENGLISH_WORDS.exists() and shutil.which("dawg2wordlist")):
        raise SystemExit(
            "the word lists are missing: apt-get install tesseract-ocr tesseract-ocr-tam wamerican"
        )
    with tempfile.TemporaryDirectory() as folder:
        for command in (
            ["combine_tessdata", "-u", str(TAMIL_DATA), "tam."],
            ["dawg2wordlist", "tam.lstm-unicharset", "tam.lstm-word-dawg", "words"],
        ):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        tamil = Path(folder, "words").read_text("utf-8").split()
    return tamil + [word for word in ENGLISH_WORDS.read_text("utf-8").split() if word.isalpha()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-o", "--output", type=Path, default=BUILT_IN_FOLDER / "tamil-english.model")
    parser.add_argument("--without-validation", action="store_true", help="for choosing settings")
    options = parser.parse_args()
    check_output(options.output)
    splits = ("train",) if options.without_validation else ("train", "validation")
    with progress_bars() as progress:
        model = train_from_glyphs(glyph_sets(*splits), SPEC, words(), PROTOTYPES, EFFORT, 0, progress)
    replace(model, about={"credit": CREDIT, **model.about}).save(options.output)
    print(f"{options.output}: {len(model.classes)} classes, {options.output.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
