"""Sphinx's settings for `make docs`. The source folder is the repository, so links work as on a code host."""

import re

from sphinx.application import Sphinx

project = html_title = "cellproj"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
myst_heading_anchors = 4
default_role = "literal"  # docstrings put code between single backticks
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_preserve_defaults = True


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's table of pages is the one list of them, and gives the side bar its order."""
    if page == root_doc:
        pages = re.findall(r"\((docs/[\w-]+)\.md\)", source[0].partition("\n## Docs\n")[2])
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", *pages, "```", ""])


def close_code_spans(
    app: Sphinx, kind: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """reStructuredText needs an escaped space between a code span and a plural's s."""
    lines[:] = [re.sub(r"(`\w+`)(?=\w)", r"\1\\ ", line) for line in lines]


def skip_generated(app: Sphinx, kind: str, name: str, *details: object) -> bool | None:
    """scikit-learn adds these methods to every estimator, with links into its own manual."""
    return True if re.fullmatch(r"set_\w+_request", name) else None


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", close_code_spans)
    app.connect("autodoc-skip-member", skip_generated)
