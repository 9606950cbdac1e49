"""Long lists of names, zips that are read a record at a time, and the quick way to a small PNG's pixels."""

import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, PngImagePlugin

from cellproj import CellprojError
from cellproj.inputs import load_dataset, read_image, read_pages
from cellproj.inputs.small_png import read_small_png
from cellproj.inputs.trees import Archive
from cellproj.runtime import packed as packing
from cellproj.runtime.listing import packed_paths
from cellproj.runtime.packed import BLOCK, Packed, in_order
from cellproj.runtime.streams import Parcel


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr(packing, "RUN", 100)


def png(image, **options):
    image.save(file := io.BytesIO(), "PNG", **options)
    return file.getvalue()


@given(st.lists(st.text(st.characters(exclude_categories=())), min_size=1), st.integers(0, 3 * BLOCK))
def test_packed_names_are_a_sequence_of_the_same(some, count):
    names = [f"{n % 7}{some[n % len(some)]}" for n in range(count)]
    kept = Packed(names)
    assert (len(kept), list(kept), kept[-3::-BLOCK]) == (count, names, names[-3::-BLOCK])
    with pytest.raises(IndexError):
        kept[count]


@pytest.mark.parametrize("count", [0, 99, 100, 1234])
def test_sorting_in_runs_is_stable(short_runs, count):
    items = [(n * 37 % 11, n) for n in range(count)]
    assert list(in_order(items, lambda item: -item[0])) == sorted(items, key=lambda item: -item[0])


def test_a_large_folder_is_listed_in_order(short_runs, tmp_path):
    names = [f"{n % 3}/{n * 7 % 1300}.png" for n in range(1300)]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    paths = packed_paths([tmp_path])
    assert isinstance(paths, Packed) and list(paths) == [str(tmp_path / name) for name in sorted(names)]


def test_a_zip_of_many_takes_few_bytes_for_each(short_runs, tmp_path):
    count, pictures = 12_000, [png(Image.new("L", (4, 4), n)) for n in range(10)]
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        for n in range(count):
            archive.writestr(f"set/{n % 10}/{n}.png", pictures[n % 10])
    tracemalloc.start()
    data = load_dataset(tmp_path / "many.zip")
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 250 * count, "zipfile keeps twice that; most of this is a cache of fixed size"
    assert len(data) == count
    assert all(str(data.images[n][0, 0]) == data.labels[n] for n in range(count - 1, 0, -97))


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)
@pytest.mark.parametrize("form", ["plain", "zip64", "comments", "after a stub"])
def test_members_are_those_that_zipfile_wrote(tmp_path, monkeypatch, method, form):
    rng, file = np.random.default_rng(0), io.BytesIO()
    members = {"b/fünf.x": b"", "a-/large": rng.bytes(70_000), "a/small": b"abc" * 50, "c": b"PK\5\6"}
    if form == "zip64":
        monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 60)
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
            archive.getinfo(name).comment = archive.comment = b"x" * 65_000 * (form == "comments")
    (path := tmp_path / "a.zip").write_bytes(b"#!stub" * (form == "after a stub") + file.getvalue())
    tree = Archive(path)
    assert tree.names == ["a/small", "a-/large", "b/fünf.x", "c"]
    assert {name: tree.source(name).data for name in tree.names} == members


@pytest.mark.filterwarnings("ignore:a.zip. left out")
@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_any_damage_to_a_zip_is_named_or_harmless(method):
    file, picture = io.BytesIO(), np.arange(16, dtype=np.uint8).reshape(4, 4)
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("7/a.png", png(Image.fromarray(picture)))
    whole, refused = file.getvalue(), 0
    for at in range(4, len(whole)):
        try:
            data = load_dataset(Parcel("a.zip", whole[:at] + bytes([whole[at] ^ 0x81]) + whole[at + 1 :]))
            np.testing.assert_array_equal(data.images[0], picture)
        except CellprojError as error:
            assert str(error).startswith("a.zip")
            refused += 1
    assert refused > 90


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        *((mode, {}) for mode in ("1", "L", "LA", "RGB", "RGBA", "P")),
        *(("P", {"bits": bits}) for bits in (1, 2, 4)),
        ("L", {"dpi": (300, 300)}),
    ],
)
def test_a_small_png_has_the_pixels_of_the_usual_way(tmp_path, mode, options):
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 256, (13, 21, 4), np.uint8))
    image = noise.convert("RGB").quantize(1 << options.get("bits", 8)) if mode == "P" else noise.convert(mode)
    (path := tmp_path / "a.PNG").write_bytes(png(image, **options))
    np.testing.assert_array_equal(read_small_png(path), next(read_pages(path)), strict=True)


def test_a_png_that_is_not_plain_or_not_whole_goes_the_usual_way():
    image, exif, notes = Image.linear_gradient("L").resize((9, 12)), Image.Exif(), PngImagePlugin.PngInfo()
    exif[274] = 6
    notes.add_text("Raw profile type exif", "")
    odd = [{"exif": exif}, {"transparency": 9}, {"dpi": (200, 100)}, {"pnginfo": notes}]
    whole = png(image)
    damaged = [whole[:at] for at in range(len(whole))]
    damaged += [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for data in (*(png(image, **options) for options in odd), png(image.convert("I;16")), *damaged):
        assert read_small_png(Parcel("a.png", data)) is None
    assert read_image(Parcel("a.png", png(image, exif=exif))).shape == (9, 12)
