"""`cellproj read tamil-english` beside Tesseract: character error rates and CPU time, into docs/tamil.md.

python -m benchmarks.tamil
"""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from PIL import Image

from cellproj.training.fonts.families import faces

from .public_data import DATA
from .speed.timing import as_installed
from .tables import machine, publish, table
from .tamil_pages import error_rate, pages
from .tamil_text import TEST

SCANS = {"page27": "1950", "page84": "1800s", "page77": "1800s"}
LAYOUTS = ("3", "6")
"""Tesseract's modes: find the layout, or take one block. It gets the better of the two on each page."""
REPEATS = 5
ONE_THREAD = os.environ | dict.fromkeys(("OMP_THREAD_LIMIT", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


def run(command: Sequence[str | Path], given: str = "") -> tuple[str, float]:
    """A command's output and CPU seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        command, input=given, env=ONE_THREAD, capture_output=True, encoding="utf-8", check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def ours(paths: Sequence[Path]) -> tuple[list[str], float]:
    output, seconds = run(
        [sys.executable, "-m", "cellproj", "read", "tamil-english", "--json", "--threads=1", *paths]
    )
    return [json.loads(line)["text"] for line in output.splitlines()], seconds


def tesseract(paths: Sequence[Path], layout: str) -> tuple[list[str], float]:
    output, seconds = run(
        ["tesseract", "-", "-", "-l", "tam+eng", "--psm", layout], "".join(f"{p}\n" for p in paths)
    )
    return output.split("\f")[: len(paths)], seconds


def best_of_tesseract(paths: Sequence[Path], truths: Sequence[str]) -> list[tuple[str, str]]:
    """For each page, the layout mode that reads it best, and that text."""
    readings = {layout: tesseract(paths, layout)[0] for layout in LAYOUTS}
    return [
        min(
            ((layout, readings[layout][n]) for layout in LAYOUTS), key=lambda read: error_rate(read[1], truth)
        )
        for n, truth in enumerate(truths)
    ]


def percent(texts: Sequence[str], truths: Sequence[str]) -> str:
    return f"{100 * sum(error_rate(*pair) for pair in zip(texts, truths, strict=True)) / len(truths):.1f}%"


def simulated_rows(folder: Path) -> list[list[str]]:
    tamil, latin, rows = faces("tamil", "test"), faces("latin", "test"), []
    for kind, each, degraded in (("300 dpi", 3, False), ("degraded type, low resolution", 2, True)):
        samples = list(pages(tamil, latin, TEST, each, degraded))
        paths, truths = (
            [folder / f"{n}.png" for n in range(len(samples))],
            [sample.text for sample in samples],
        )
        for path, sample in zip(paths, samples, strict=True):
            Image.fromarray(sample.grey).save(
                path, compress_level=1, dpi=(200, 200) if degraded else (300, 300)
            )
        readings = ours(paths)[0], [text for _, text in best_of_tesseract(paths, truths)]
        parts = {face.name: slice(n * each, (n + 1) * each) for n, face in enumerate(tamil) if not degraded}
        for name, part in (parts | {f"all {len(samples)} pages": slice(None)}).items():
            rows.append([f"{kind}: {name}", *(percent(texts[part], truths[part]) for texts in readings)])
    return rows


def typical_seconds(paths: Sequence[Path], layout: str) -> list[float]:
    """Ours and Tesseract's, run in turn."""
    runs = [(ours(paths)[1], tesseract(paths, layout)[1]) for _ in range(REPEATS)]
    return [median(own) for own in zip(*runs, strict=True)]


def scan_rows() -> tuple[list[list[str]], list[list[str]]]:
    """The error rates of every scan, and the times of the first."""
    errors = []
    times: list[list[str]] = []
    for name, date in SCANS.items():
        path = DATA / "tamil-pages" / f"{name}.png"
        truth = path.with_suffix(".txt").read_text("utf-8")
        ((layout, theirs),) = best_of_tesseract([path], [truth])
        errors.append(
            [f"scan: {name} ({date})", percent(ours([path])[0], [truth]), percent([theirs], [truth])]
        )
        if not times:
            one, four = (typical_seconds([path] * count, layout) for count in (1, 4))
            further = [(many - first) / 3 for first, many in zip(one, four, strict=True)]
            for kind, (mine, peer) in (
                ("each further page of a command", further),
                ("a command for one page", one),
            ):
                times.append([kind, f"{mine:.2f} s", f"{peer:.2f} s", f"{mine / peer:.2f}"])
    return errors, times


def main() -> None:
    if not shutil.which("tesseract"):
        raise SystemExit("Tesseract is missing: apt-get install tesseract-ocr tesseract-ocr-tam")
    if not (DATA / "tamil-pages").is_dir():
        raise SystemExit(f"{DATA} has no tamil-pages; set CELLPROJ_DATA (docs/data.md)")
    as_installed()
    with tempfile.TemporaryDirectory() as folder:
        rows = simulated_rows(Path(folder))
    errors, times = scan_rows()
    peer = run(["tesseract", "--version"])[0].splitlines()[0].capitalize()
    texts = {
        "tamil-errors": table(["pages", "cellproj", peer], rows + errors),
        "tamil-times": table(["page27", "cellproj", peer, "ratio"], times) + f"\n\nCPU time on {machine()}.",
    }
    for name, text in texts.items():
        print(text, end="\n\n")
        publish("tamil.md", name, text)


if __name__ == "__main__":
    main()
