"""Without compiled code every answer has the same bits, and a process compiles only when that pays."""

import copy
import json
import os
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import cellproj
from benchmarks.synthetic_pages import SCENES, compose
from cellproj import PRESETS, CellprojError, HammingIndex
from cellproj.kernels.compiler.interpret import interpreted
from cellproj.kernels.compiler.jit import Kernel, lazy_kernel
from cellproj.model.features import stages
from cellproj.reading import read_page
from cellproj.reading.meters import Layout, Window, read_windows
from cellproj.runtime.patience import LONG_SECONDS, SHORT_SECONDS, Patience, patience
from tests.greys import meter_photo
from tests.sw.kernels.test_plain import scribbles
from tests.sw.reading.scanning.test_display import segments


def same(found, expected, where):
    if isinstance(expected, tuple):
        for pair in zip(found, expected, strict=True):
            same(*pair, where)
    else:
        np.testing.assert_array_equal(found, expected, where, strict=isinstance(expected, np.ndarray))


@pytest.fixture
def both_ways(monkeypatch):
    """Each call of a lazy kernel is also made uncompiled, on copies. Gives the calls by the kernel's name."""
    calls = Counter()

    def call(kernel, *arguments):
        if not kernel.is_lazy or calls["inside"]:
            return kernel.compiled(*arguments)
        copies, calls["inside"] = copy.deepcopy(arguments), 1
        found, expected = kernel.uncompiled(*copies), kernel.compiled(*arguments)
        same((found, copies), (expected, arguments), kernel.__name__)
        calls["inside"], calls[kernel.__name__] = 0, calls[kernel.__name__] + 1
        return expected

    monkeypatch.setattr(Kernel, "__call__", call)
    return calls


@pytest.fixture
def never(monkeypatch):
    """`never(job)`: its result with compiling forbidden."""

    def run(job):
        with monkeypatch.context() as patch:
            for name, value in vars(Patience("never")).items():
                patch.setattr(patience, name, value)
            patch.setattr(Kernel, "compiled", property(lambda kernel: pytest.fail(f"{kernel.__name__} ran")))
            return job()

    return run


def pictures():
    rng = np.random.default_rng(0)
    some = [p for _ in range(25) for p in scribbles(rng, 3, *rng.integers(3, 110, 2))]
    return some + [(rng.random(rng.integers(1, 70, 2)) < rng.random()) * np.uint8(200) for _ in range(15)]


@pytest.mark.parametrize("hints", [{}, {"ink": "dark", "threshold": 90}])
def test_frames(both_ways, hints):
    cellproj.to_frames(pictures(), **hints)
    assert both_ways["prepare_each"]


@pytest.mark.parametrize("scene", ["ruled", "touching", "broken strokes", "light on dark", "on a table"])
def test_pages_of_separate_glyphs(both_ways, digits, scene):
    small = replace(SCENES[scene], lines=2, words=(3, 2), height=30)
    page = read_page(cellproj.load("digits"), compose(digits[0], digits[1].astype(str), small, 0)[0])
    assert len(page.glyphs) > 5 and len(both_ways) > 12


def line_of(text, size=32):
    font = ImageFont.load_default(size)
    page = Image.new("L", (int(font.getlength(text)) + 2 * size, 2 * size), 235)
    ImageDraw.Draw(page).text((size, size // 3), text, 30, font)
    return np.array(page)


def test_print_under_an_inverted_band(both_ways):
    page = np.vstack([255 - line_of("the house"), line_of("the house")])
    assert read_page(cellproj.load("tamil-english"), page).text == "the house\nthe house"
    assert {"draw_runs", "cheapest_reading", "_near"} <= both_ways.keys()


def test_displays_and_meters(both_ways):
    assert read_page(cellproj.load("display"), segments("-4.7", slant=0.1)).text == "-4.7"
    photo, layout = meter_photo([1, 2.5], rotate=3)
    model, windows = cellproj.load("meter"), tuple(Window(**window) for window in layout["windows"])
    read_windows(model, photo, Layout(windows, 3))
    model.predict([np.asarray(photo.convert("RGB").crop((118, 90, 154, 154)))])
    assert {"sample_strip", "log_chances", "stretch", "stretch_whole", "winner"} <= both_ways.keys()


@pytest.mark.parametrize("name", ["digits", "digits-best", "meter", "paper"])
def test_whole_answers(never, digits, name):
    def answers():
        model = cellproj.train(images, labels, name) if name == "paper" else cellproj.load(name)
        found = model.recognise([*digits[0][:30], *pictures()[::6], np.zeros((9, 9), np.uint8)])
        plain = model.predict(digits[0][:1])
        return plain, *(part for part in vars(found).values() if isinstance(part, np.ndarray))

    images, labels = digits[0][100:160], digits[1][100:160]
    same(never(answers), answers(), name)


def test_search_projection_stages_and_scanning(never, digits):
    def answers():
        words = cellproj.project(digits[0][:60] > 99, 3, "hvda")
        index = HammingIndex(words[:20])
        index.add(words[20:50])
        frames, strip = cellproj.to_frames(digits[0][:5]), np.resize(digits[0], (36, 90))
        seen = (stages(frames, PRESETS[preset]) for preset in ("paper", "accurate"))
        return words, index.search(words[50:], 12), *map(tuple, seen), cellproj.load("display").scan(strip)

    same(never(answers), answers(), "")


def test_an_index_that_waited_for_its_blocks_is_searched_by_the_kernel(never):
    words = np.random.default_rng(0).integers(0, 2**64, (1500, 2), np.uint64)
    index = never(lambda: HammingIndex(words[:700]))
    never(lambda: index.add(words[700:]))
    assert index.search(words, 1)[1].ravel().tolist() == list(range(1500))


def test_a_job_that_needs_vectors_says_so(never, digits):
    with pytest.raises(CellprojError, match="needs compiled code; unset NUMBA_DISABLE_JIT"):
        never(lambda: cellproj.train(digits[0][:20], digits[1][:20], "compact", effort=0.001))


@lazy_kernel
def _awkward(octets, singles):
    octets[1] = octets[0] * octets[0] + 7
    return octets[0] + octets[0], np.int8(octets[0]), singles[0] + singles[1], singles[0] + 1e-9


def test_numbers_are_widened_wrapped_and_rounded_as_when_compiled():
    for run in (_awkward.compiled, interpreted(_awkward.py_func)):
        octets = np.array([200, 0], np.uint8)
        assert run(octets, np.array([1, 1e-9], np.float32)) == (400, -56, 1.0, 1 + 1e-9)
        assert octets[1] == 40_007 % 256


def test_patience_ends_for_good():
    own = Patience("auto")
    own.spent = SHORT_SECONDS / 2
    assert own.allows(SHORT_SECONDS / 2) and not own.allows(SHORT_SECONDS)
    own.extend()
    assert not own.allows(0)
    own = Patience("auto")
    own.extend()
    assert own.allows(LONG_SECONDS)
    assert Patience("never").allows(1e9) and not Patience("always").allows(0)
    with pytest.raises(CellprojError, match="CELLPROJ_COMPILE must be one of auto, always, never, not 'no'"):
        Patience("no")


@pytest.fixture
def fresh(tmp_path):
    """`fresh(*arguments)`: Python's output and errors, with nothing compiled; then the kernels that are."""

    def run(*arguments, **more):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "code"), "CELLPROJ_COMPILE": ""} | more
        done = subprocess.run([sys.executable, *map(str, arguments)], env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout, done.stderr, {path.name.split(".")[1] for path in tmp_path.rglob("*.nbc")}

    return run


@pytest.mark.parametrize(("command", "text"), [("predict", "7"), ("read", "-12.50")])
def test_a_first_command_compiles_nothing(fresh, cli, tmp_path, command, text):
    Image.fromarray(line_of(text, 48)).save(path := tmp_path / "picture.png")
    out, errors, kernels = fresh("-m", "cellproj", command, "digits", path, "--json")
    assert (out, errors, kernels) == (cli(command, "digits", path, "--json").out, "", set())
    assert text in json.loads(out).values()


def test_a_program_compiles_once_it_has_much_to_do_unless_numba_may_not(fresh):
    program = """
import cellproj, numpy, os
print(cellproj.project(numpy.ones((1, 8, 8))).sum(), os.path.exists(os.environ["NUMBA_CACHE_DIR"]))
print(cellproj.project(numpy.ones((100_000, 8, 8), bool)).min())
"""
    expected = f"{2**64 - 1} False\n{2**64 - 1}\n"
    assert fresh("-c", program, NUMBA_DISABLE_JIT="1") == (expected, "", set())
    assert fresh("-c", program) == (expected, "", {"extract_projection"})


def test_compiling_ahead_is_refused_where_compiling_is_forbidden(never, cli):
    done = never(lambda: cli("compile"))
    assert done.status == 1 and "compiling is switched off" in done.err
