"""The examples in the docs and docstrings run, and the docs' links lead somewhere."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cellproj.moved import MOVED
from examples import draw_pictures
from tests.sim.test_emulator import emulator

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("[!.]*/*.md")])
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__"): path
    for top in ("sw", "hw", "sim")
    for path in (ROOT / top).rglob("*.py")
}
MODULES = sorted(
    name
    for name, path in SOURCES.items()
    if ">>> " in path.read_text(encoding="utf-8") and "estimators" not in path.parts  # theirs run with them
)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings(name):
    failed, attempted = doctest.testmod(import_module(name))
    assert attempted and not failed


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working folder with the sample pictures where a clone has them."""
    shutil.copytree(ROOT / "examples/pictures", tmp_path / "examples/pictures")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples(clone, page):
    failed, attempted = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


def transcript(page):
    """The arguments of each command in a page's console blocks, and what it is shown to print."""
    for block in re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL):
        for step in re.split(r"^\$ cellproj ", block, flags=re.MULTILINE)[1:]:
            command, _, shown = step.partition("\n")
            yield shlex.split(command), shown


def assert_prints(run, shown):
    assert run.status == 0, run.err
    assert doctest.OutputChecker().check_output(shown, run.out, doctest.ELLIPSIS), run.out


def test_the_readme_prints_what_it_shows(cli, clone):
    steps, readme = list(transcript("README.md")), (ROOT / "README.md").read_text(encoding="utf-8")
    assert 0 < len(steps) == len(re.findall(r"cellproj (?:predict|read) ", readme))
    for arguments, shown in steps:
        assert_prints(cli(*arguments), shown)


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(cli, clone):
    ports = {}
    with ExitStack() as boards:
        for arguments, shown in transcript("docs/tutorial.md"):
            if arguments[0] == "emulate":
                _, ports[shown.strip()] = boards.enter_context(emulator(*arguments[1:]))
            else:
                assert_prints(cli(*(ports.get(word, word) for word in arguments)), shown)
    assert ports


def test_the_sample_pictures_are_those_of_their_script(tmp_path):
    kept = ROOT / "examples/pictures"
    draw_pictures.main(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in kept.iterdir()}
    assert (tmp_path / "windows.json").read_text() == (kept / "windows.json").read_text()
    for path in kept.glob("*.png"):
        difference = np.asarray(Image.open(path), int) - np.asarray(Image.open(tmp_path / path.name))
        assert np.abs(difference).mean() < 1, path.name  # another FreeType may shade an edge differently


def test_the_docs_name_no_module_by_its_old_path():
    gone = MOVED.keys() - SOURCES.keys()
    for page in PAGES:
        names = re.findall(r"\bcellproj\w*(?:\.\w+)+", page.read_text(encoding="utf-8"))
        assert [name for name in names for old in gone if f"{name}.".startswith(f"{old}.")] == [], page.name


@pytest.mark.slow
def test_the_docs_build_fails_on_each_kind_of_broken_link(require, tmp_path):
    require(find_spec("sphinx"), "Sphinx is not installed; `make docs` installs it")
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/page.md").write_text("# Page\n\n## Part\n")

    def build(links):
        (tmp_path / "README.md").write_text(f"# Title\n\n{links}\n\n## Docs\n\n[Page](docs/page.md)\n")
        options = shlex.split(re.search(r"-m sphinx (.*) --conf-dir", (ROOT / "Makefile").read_text())[1])
        command = [sys.executable, "-m", "sphinx", *options, "--conf-dir", ROOT / "docs", ".", "build"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert build("[a](docs/page.md#part)").returncode == 0
    run = build("[a](docs/no-page.md) [b](docs/page.md#no-part) ![c](no-picture.png) [d](no-file.py)")
    assert run.returncode != 0
    assert [name for name in ("no-page", "no-part", "no-picture", "no-file") if name not in run.stderr] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, link))
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []
