"""Whole commands: the first answer of a new install, and many small files beside Pillow."""

import io
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from benchmarks.corpus import raw
from benchmarks.public_data import DATA

from . import data
from .timing import Stopwatch, as_installed, command

CELLPROJ = sys.executable, "-m", "cellproj"
FILES, MORE = 100_000, 10
_DECODE = {
    "predict": """
import os, sys, PIL.Image
for folder, _, names in os.walk(sys.argv[1]):
    for name in names:
        PIL.Image.open(os.path.join(folder, name)).load()
""",
    "evaluate": """
import io, sys, zipfile, PIL.Image
archive = zipfile.ZipFile(sys.argv[1])
for member in archive.infolist():
    PIL.Image.open(io.BytesIO(archive.read(member))).load()
""",
}
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def first_answers(watch: Stopwatch) -> Iterator[list[str]]:
    """Each command with nothing compiled, and after `cellproj compile`. The digit is as large as a scan's."""
    as_installed()
    with TemporaryDirectory() as folder:
        picture, empty, full = (Path(folder, name) for name in ("digit.png", "empty", "full"))
        Image.fromarray(255 - data.images("test")[0]).resize((112, 112)).save(picture)
        ahead = watch.once(command(*CELLPROJ, "compile", NUMBA_CACHE_DIR=str(full)))
        unit = command(sys.executable, "-c", "import numpy, PIL.Image, numba")
        for name, arguments in {
            "--help": ["--help"],
            "predict digits IMAGE": ["predict", "digits", picture],
            "read digits latin-line.jpg": ["read", "digits", DATA / "photos" / "latin-line.jpg"],
        }.items():
            calls = (
                command(*CELLPROJ, *arguments, NUMBA_CACHE_DIR=str(code), CELLPROJ_COMPILE="auto")
                for code in (empty, full)
            )
            imports, *times = watch.typical(unit, *calls)
            if any(empty.rglob("*.nbc")):
                raise SystemExit(f"{name} compiled a kernel, so only one of its runs was a first")
            yield [f"`cellproj {name}`", *(f"{t:.2f} s, {t / imports:.1f} units" for t in times)]
        yield ["`cellproj compile`", f"{ahead:.0f} s", ""]


def _lay_out(root: Path) -> None:
    """MNIST's digits as PNGs in class folders and in a zip: `FILES` of them, and `MORE` times as many."""
    labels, pngs = raw("mnist", "train").labels, []
    for image in data.images("train"):
        Image.fromarray(image).save(png := io.BytesIO(), "png")
        pngs.append(png.getvalue())
    for times in (1, MORE):
        for label in np.unique(labels):
            (root / str(times) / label).mkdir(parents=True)
        with zipfile.ZipFile(root / f"{times}.zip", "w") as archive:
            for n in range(times * FILES):
                glyph = n % FILES % len(pngs)
                archive.writestr(name := f"{labels[glyph]}/{n}.png", pngs[glyph])
                if times == 1:
                    (root / "1" / name).write_bytes(pngs[glyph])
                else:
                    os.link(root / "1" / labels[glyph] / f"{n % FILES}.png", root / str(times) / name)


def _megabytes(*arguments: object) -> str:
    """Through a small process, as a child's peak starts from the size of its parent."""
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, *map(str, arguments)]))
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


def many_files(watch: Stopwatch) -> Iterator[list[str]]:
    as_installed()
    with TemporaryDirectory() as folder:
        _lay_out(root := Path(folder))
        for name, kind, suffix in (("predict", "FOLDER", ""), ("evaluate", "ZIP", ".zip")):
            few, many = ([*CELLPROJ, name, "digits", "--threads=1", root / f"{n}{suffix}"] for n in (1, MORE))
            command(*few)()  # compiles
            ours, theirs = watch.typical(
                command(*few), command(sys.executable, "-c", _DECODE[name], few[-1]), rounds=7
            )
            times = f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}"
            yield [f"`cellproj {name} digits {kind}`", *times, _megabytes(*few), _megabytes(*many)]
