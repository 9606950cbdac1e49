"""Numbers with their signs, beside Tesseract. Rewrites the tables of docs/numbers.md.

python -m benchmarks.signs                 # test fonts and writers
python -m benchmarks.signs --validation    # those that settings are chosen on; the docs are left alone
"""

import argparse
import string
from collections.abc import Callable, Sequence
from functools import partial

from rapidfuzz.distance import LCSseq

import cellproj
from cellproj.reading import read_page
from cellproj.reading.separate.kinds import SIGNS

from ..tables import publish, table
from ..tesseract import best_setting, read_lines
from . import texts
from .hands import SCRIBBLE
from .samples import Sample, printed, written

LINES, TUNING_LINES = 500, 30
DIGITS = ("digits", "digits-best")
UNLIKE, UNLIKE_PRINT = "ACEFHKLMNPRUVWXY=", "acdefhkmnprtuvwxy#&*@?<>"
"""Marks that are not shaped like a digit."""
KINDS: dict[str, tuple[Callable[[str, int], Sample], tuple[str, ...]]] = {
    "printed numbers": (printed, (*DIGITS, "latin-print")),
    "the same, photographed": (partial(printed, is_photo=True), (*DIGITS, "latin-print")),
    "handwritten numbers": (written, DIGITS),
    "the same, photographed ": (partial(written, is_photo=True), DIGITS),
    "printed words and numbers, with punctuation": (partial(printed, text=texts.sentence), ("latin-print",)),
}


def exact(read: Sequence[str], samples: Sequence[Sample]) -> float:
    """The percentage of numbers or words that come whole and in order, each between its spaces."""
    pairs = [(text.split(), sample.text.split()) for text, sample in zip(read, samples, strict=True)]
    return 100 * sum(LCSseq.similarity(*pair) for pair in pairs) / sum(len(wanted) for _, wanted in pairs)


def _tesseract(make: Callable[[str, int], Sample], samples: list[Sample]) -> str:
    tuning = [make("validation", seed) for seed in range(TUNING_LINES)]
    whitelists = "", f"{string.digits}{SIGNS} "
    setting = best_setting([sample.grey for sample in tuning], partial(exact, samples=tuning), whitelists)
    return f"{exact(read_lines([sample.grey for sample in samples], setting)[0], samples):.1f} ({setting})"


def strangers_table(split: str) -> str:
    rows = []
    for kind, make, marks in (
        ("print", printed, UNLIKE + UNLIKE_PRINT),
        ("handwriting", written, UNLIKE + SCRIBBLE * 5),
    ):
        samples = [
            make(split, seed, text=partial(texts.with_stranger, strangers=marks)) for seed in range(LINES)
        ]
        for model, name in zip(map(cellproj.load, DIGITS), DIGITS, strict=True):
            pages = [read_page(model, sample.grey) for sample in samples]
            marked = sum("?" in page.text for page in pages)
            silent = sum(not page.warnings for page in pages)
            rows.append((kind, f"`{name}`", marked, LINES - marked - silent, silent))
    return table(
        (f"{LINES} numbers with a foreign mark", "model", "`?`", "another warning", "no warning"), rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--validation", action="store_true")
    split, rows = "validation" if parser.parse_args().validation else "test", []
    for kind, (make, names) in KINDS.items():
        samples = [make(split, seed) for seed in range(LINES)]
        heading, peer = kind.strip(), _tesseract(make, samples) if split == "test" else ""
        for model, name in zip(map(cellproj.load, names), names, strict=True):
            pages = [read_page(model, sample.grey) for sample in samples]
            wrong = [page for page, sample in zip(pages, samples, strict=True) if page.text != sample.text]
            counts = (
                len(wrong),
                sum(not page.warnings for page in wrong),
                sum(bool(p.warnings) for p in pages),
            )
            rows.append(
                (heading, f"`{name}`", f"{exact([p.text for p in pages], samples):.1f}", peer, *counts)
            )
            heading = peer = ""
    header = (
        f"{LINES} lines of",
        "model",
        "% exact",
        "Tesseract",
        "lines wrong",
        "with no warning",
        "lines warned of",
    )
    for name, text in (("numbers", table(header, rows)), ("strangers", strangers_table(split))):
        print(text, end="\n\n")
        if split == "test":
            publish("numbers.md", name, text)


if __name__ == "__main__":
    main()
