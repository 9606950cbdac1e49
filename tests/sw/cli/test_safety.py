"""No command loses data, ends in a traceback, or passes over a file without a word."""

import csv
import io
import os
import signal
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


@pytest.fixture
def here(tmp_path, monkeypatch, drawn):
    monkeypatch.chdir(tmp_path)
    glyphs = np.stack([drawn(digit) for digit in "001177"])
    for n, digit in enumerate("001177"):
        Path(f"glyphs/{digit}").mkdir(parents=True, exist_ok=True)
        Image.fromarray(glyphs[n]).save(f"glyphs/{digit}/{n}.png")
    Image.fromarray(glyphs[-1]).save("seven.png")
    Path("a-images-idx3-ubyte").write_bytes(idx(glyphs))
    Path("a-labels-idx1-ubyte").write_bytes(idx(np.array([0, 0, 1, 1, 7, 7], np.uint8)))
    Path("link").symlink_to("glyphs/1/2.png")
    Path("hard").hardlink_to("a-labels-idx1-ubyte")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(*arguments, **options):
    return subprocess.run([sys.executable, "-m", "cellproj", *arguments], capture_output=True, **options)


@pytest.mark.parametrize(
    "command",
    [
        "train a-images-idx3-ubyte --preset paper -o a-labels-idx1-ubyte",
        "train a-images-idx3-ubyte --preset paper -o hard",
        "train glyphs --preset paper -o glyphs/0/0.png",
        "train glyphs --preset paper -o link",
        "extract glyphs -o glyphs/7/5.png",
        "evaluate digits a-images-idx3-ubyte --report a-labels-idx1-ubyte",
        "explain digits glyphs --index 0 -o glyphs/7/4.png",
        "explain digits seven.png -o ./seven.png",
        "windows seven.png -o seven.png",
    ],
)
def test_an_output_never_replaces_an_input_named_or_not(cli, here, command):
    before, done = contents(here), cli(*command.split())
    assert done.status == 1 and "is also an input" in done.err
    assert contents(here) == before


def test_a_model_is_an_input_too_but_may_be_added_to_in_place(cli, here):
    assert cli("train", "glyphs", "--preset", "paper", "-o", "my.png").status == 0
    assert "is also an input" in cli("explain", "my.png", "seven.png", "-o", "my.png").err
    assert "12 prototypes" in cli("train", "glyphs", "--add-to", "my.png", "-o", "my.png").out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
@pytest.mark.parametrize(
    "command", ["train glyphs --preset paper", "extract glyphs", "explain digits seven.png"]
)
def test_a_full_disk_is_named(cli, here, command):
    done = cli(*command.split(), "-o", "/dev/full")
    assert done.status == 1 and "/dev/full: cannot write it (No space left" in done.err


@pytest.mark.parametrize("command", ["predict", "read"])
def test_a_dash_is_standard_input(cli, here, monkeypatch, command):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("seven.png").read_bytes())))
    done = cli(command, "digits", "-")
    assert done.status == 0 and "7" in done.out.split()


@pytest.mark.parametrize("name", ["a\rb.png", "a\nb.png", 'a",b.png'])
def test_any_name_is_one_cell_of_csv(cli, here, name):
    Path("seven.png").rename(name)
    _, row = csv.reader(io.StringIO(cli("predict", "digits", name, "--csv").out, newline=""))
    assert (row[0], row[2]) == (name, "7")


@pytest.mark.parametrize("command", ["predict digits", "read digits", "evaluate digits", "extract -o a.npz"])
def test_files_that_are_passed_over_are_named(cli, here, command):
    for name in ("notes.docx", ".hidden.png", "Thumbs.db"):
        Path("glyphs/7", name).write_text("x")
    done = cli(*command.split(), "glyphs")
    assert done.status == 0 and "notes.docx" in done.err and ".hidden.png" in done.err


@pytest.mark.parametrize("command", ["predict bangla-digits seven.png --csv", "info bangla-digits"])
def test_labels_are_escaped_for_a_terminal_that_lacks_them(cli, here, monkeypatch, command):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert cli(*command.split()).status == 0
    assert rb"\u09e" in written.getvalue()


def test_a_disabled_jit_is_no_traceback(here):
    done = run("predict", "digits", "seven.png", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert (done.returncode, done.stdout.split()[1]) == (0, b"7")


@pytest.mark.parametrize("module", ["typer", "numpy", "numba"])
def test_ctrl_c_while_a_library_loads_ends_quietly(here, module):
    program = f"""
import signal, sys
class Press:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Press())
from cellproj.cli import main
main(["predict", "digits", "seven.png"])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.strip()) == (128 + signal.SIGINT, "", "")
