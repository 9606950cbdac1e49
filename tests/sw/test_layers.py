"""Imports go one way, without a circle, and the light commands stay light."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from cellproj.moved import MOVED

ROOT = Path(__file__).parents[2]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts[1:]).removesuffix(".__init__"): path
    for top in ("sw", "hw", "sim")
    for path in (ROOT / top).rglob("*.py")
}
LAYERS = (
    *("errors", "spec", "reference", "runtime", "kernels", "frames", "model", "inputs"),
    *("evaluation", "reading", "training", "estimators", "studies", "ahead", "cli"),
)


def imports():
    """Each (importer, imported) among the project's modules, also those inside functions."""
    for module, path in FILES.items():
        package = module if path.name == "__init__.py" else module.rpartition(".")[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                targets = [
                    name if (name := f"{base}.{alias.name}") in FILES | MOVED else base
                    for alias in node.names
                ]
            else:
                continue
            yield from ((module, target) for target in targets if target.startswith("cellproj"))


def circle(edges):
    needs = defaultdict(set)
    for source, target in edges:
        needs[source] |= {target} - {source}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        return error.args[1]


def test_a_circle_is_found():
    assert circle([("a", "b"), ("b", "c"), ("a", "a")]) is None
    assert set(circle([("a", "b"), ("b", "c"), ("c", "a")])) == {"a", "b", "c"}


def test_no_modules_and_no_folders_import_each_other():
    edges = [
        (source, target) for source, target in imports() if source != "cellproj"
    ]  # that one only gathers names

    def folder(module):
        parent = module.rpartition(".")[0]
        holds_folders = any(
            path.is_dir() and (path / "__init__.py").exists() for path in FILES[module].parent.iterdir()
        )
        return module if FILES[module].name == "__init__.py" or holds_folders else parent

    assert len(edges) > 1000
    assert [edge for edge in edges if edge[1] not in FILES] == [], "the source uses today's paths"
    assert circle(edges) is None
    assert circle((folder(source), folder(target)) for source, target in edges) is None


def test_no_import_points_outwards():
    def rank(module):
        package, layer, *_ = [*module.split("."), ""]
        if package != "cellproj":
            return 100 + ["cellproj_hw", "cellproj_sim"].index(package)
        return 99 if layer == "__main__" else -1 if layer in ("", "moved") else LAYERS.index(layer)

    assert [edge for edge in imports() if edge[0] != "cellproj" and rank(edge[1]) > rank(edge[0])] == []


@pytest.mark.parametrize(
    ("program", "unwanted"),
    [
        ("import cellproj", {"numpy", "numba", "sklearn", "matplotlib", "amaranth"}),
        ("import cellproj; cellproj.load('meter')", {"sklearn", "matplotlib", "amaranth", "skimage"}),
        ("from cellproj.cli import build_app; build_app()", {"numpy", "numba", "amaranth", "cocotb", "PIL"}),
    ],
)
def test_heavy_libraries_are_not_loaded(program, unwanted):
    command = [sys.executable, "-c", f"{program}; import sys; print(*sys.modules)"]
    assert not unwanted & set(
        subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    )
