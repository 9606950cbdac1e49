import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("CELLPROJ_COMPILE", "always")  # or small inputs would test only the NumPy forms

from benchmarks import public_data

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def require():
    """`require(condition, reason)`: without a font or tool a test skips, or under `.ci/run` fails."""

    def check(condition, reason):
        if not condition:
            (pytest.fail if os.environ.get("CELLPROJ_REQUIRE") else pytest.skip)(reason)

    return check


@dataclass
class PartialData:
    """A data folder that has only some sets: a test skips when it asks for another, or for the whole."""

    folder: Path

    def __truediv__(self, name):
        if not (wanted := self.folder / Path(name).parts[0]).exists():
            pytest.skip(f"{wanted} must be got by hand (docs/data.md)")
        return self.folder / name

    def __fspath__(self):
        pytest.skip(f"{self.folder} has only some of the data sets (docs/data.md)")

    __str__ = __fspath__


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets. Without one a test skips, unless CELLPROJ_DATA names it."""
    folder = public_data.DATA
    if not folder.is_dir():
        stop = pytest.fail if public_data.CHOSEN else pytest.skip
        stop(f"the public data sets are not in {folder} (docs/data.md)")
    return PartialData(folder) if (folder / public_data.PARTIAL).exists() else folder


@pytest.fixture(scope="session")
def indic_fonts(require):
    """Noto's fonts, and the library with which Pillow shapes their scripts."""
    from PIL import features

    from cellproj.training.fonts.families import installed

    require("NotoSansBengali-Regular.ttf" in installed(), "Noto's fonts are not installed (fonts-noto-core)")
    require(features.check("raqm"), "FriBiDi is not installed (libfribidi0)")


@pytest.fixture(params=["verilator", "icarus"])
def simulator(request, require):
    require(request.param != "icarus" or shutil.which("iverilog"), "Icarus Verilog is not installed")
    return request.param


@pytest.fixture(scope="session")
def digits():
    """scikit-learn's handwritten digits as (1797, 24, 24) uint8 with light ink, and their labels."""
    from scipy.ndimage import zoom
    from sklearn.datasets import load_digits

    bunch = load_digits()
    return np.clip(zoom(bunch.images * 16, (1, 3, 3), order=1), 0, 255).astype(np.uint8), bunch.target


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command in this process, as the `cellproj` script does."""
    from cellproj.cli import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def drawn():
    """`drawn(text)`: a character in Pillow's own font, black on white, as (96, 96) uint8."""
    from PIL import Image, ImageDraw, ImageFont

    def draw(text):
        image = Image.new("L", (96, 96), 255)
        ImageDraw.Draw(image).text((48, 48), text, 0, ImageFont.load_default(72), anchor="mm")
        return np.asarray(image)

    return draw
