"""A program written against a release keeps importing and calling what it did."""

import inspect
import pickle
import subprocess
import sys
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import cellproj
from cellproj.moved import MOVED

LINES = Path(__file__).with_name("released.txt").read_text().splitlines()[1:]
RELEASED = {
    module: [name.strip() for name in names.split(",") if name]
    for module, _, names in (line.partition(":") for line in LINES)
}


def find(path):
    module, _, names = path.partition(":")
    return reduce(getattr, filter(None, names.split(".")), import_module(module))


@pytest.mark.parametrize("module", RELEASED)
def test_every_released_name_is_there_and_takes_its_arguments(module):
    import_module(module)
    for entry in RELEASED[module]:
        name, called, arguments = entry.rstrip(")").partition("(")
        found = find(f"{module}:{name}")
        if called:
            positional, _, keywords = (part.split() for part in arguments.partition("*"))
            own_init = inspect.isclass(found) and "__init__" in vars(found)
            signature = inspect.signature(found.__init__ if own_init else getattr(found, "py_func", found))
            bound = [name for name in signature.parameters if name == "self"]
            signature.bind(*bound, *positional, **dict.fromkeys(keywords))
            assert list(signature.parameters)[: len(bound + positional)] == bound + positional, entry


def test_every_row_of_the_table_leads_to_todays_object():
    for old, new in MOVED.items():
        module, _, name = old.partition(":")
        assert module in RELEASED and all(
            import_module(home).__file__ for home in new.partition(":")[0].split()
        )
        if name:
            assert find(old) is find(new)


def test_old_paths_work_in_every_form_of_import():
    program = """
import cellproj_hw.gateware.axis, cellproj.pages.reader as reader
from cellproj import jobs
from cellproj.modelfile import *
from cellproj.reading import read_page
from cellproj.runtime import jobs as today
import cellproj
assert reader.read_page is read_page is cellproj.pages.read_page
assert decode(encode(cellproj.catalogue.load("digits"))).classes[0] == "0"
assert jobs is today
cellproj.modelfile.MAX_MODEL_BYTES = 77
assert cellproj.model.file.MAX_MODEL_BYTES == cellproj.model.loading.MAX_MODEL_BYTES == 77
"""
    subprocess.run([sys.executable, "-W", "error", "-c", program], check=True)
    assert pickle.loads(b"ccellproj.index\nHammingIndex\n.") is cellproj.HammingIndex
    with pytest.raises(ImportError):
        from cellproj.index import nothing  # noqa: F401
