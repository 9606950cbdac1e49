import gzip
import io
import shutil
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from cellproj import CellprojError
from cellproj.inputs import load_dataset

IMAGES = np.random.default_rng(0).integers(0, 256, (4, 6, 6), np.uint8)
LABELS = np.array([1, 1, 2, 10], np.uint8)


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def png(image):
    Image.fromarray(image).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def lay_out(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / next(iter(files))


def assert_is_the_data(data, labels=LABELS):
    assert np.array_equal(list(data.images), IMAGES)
    assert data.labels.tolist() == list(labels)


ARRAYS = {
    "idx": {"t10k-images-idx3-ubyte": idx(IMAGES), "t10k-labels-idx1-ubyte": idx(LABELS)},
    "idx with dots": {"train-images.idx3-ubyte": idx(IMAGES), "train-labels.idx1-ubyte": idx(LABELS)},
    "idx whose names lie": {
        "train-images-idx3-ubyte.gz": idx(IMAGES),
        "t10k-labels-idx1-ubyte": idx(LABELS * 0),
        "train-labels.idx1-ubyte": gzip.compress(idx(LABELS)),
    },
    "npy": {"X_test.npy": saved(np.save, IMAGES), "y_test.npy": saved(np.save, LABELS)},
    "npz": {"a.npz": saved(np.savez, images=IMAGES, labels=LABELS, label_names=["a"])},
    "npz of flat rows": {"a.npz": saved(np.savez, data=IMAGES.reshape(4, -1), target=LABELS * 1.0)},
    "npz without names": {"a.npz": saved(np.savez_compressed, IMAGES, LABELS[:, None])},
    "npz, one-hot": {"a.npz": saved(np.savez, X=np.asfortranarray(IMAGES), Y=np.eye(11)[LABELS])},
}


@pytest.mark.parametrize("form", ARRAYS)
def test_arrays_as_they_come(form, tmp_path):
    assert_is_the_data(load_dataset(lay_out(tmp_path, ARRAYS[form])))


def test_emnist_is_turned_upright_and_mapped(tmp_path):
    files = {
        "emnist-balanced-test-images-idx3-ubyte": idx(IMAGES.transpose(0, 2, 1).copy()),
        "emnist-balanced-test-labels-idx1-ubyte": idx(LABELS),
        "emnist-balanced-mapping.txt": b"1 49\r\n2 50\r\n10 65 97\r\n",
        "emnist-digits-mapping.txt": b"1 120\n",
    }
    assert_is_the_data(load_dataset(lay_out(tmp_path, files)), "112A")


def test_a_split_is_chosen_never_guessed(tmp_path):
    np.savez(path := tmp_path / "k.npz", x_train=IMAGES[:1], y_train=[0], x_test=IMAGES, y_test=LABELS)
    assert_is_the_data(load_dataset(path, "test", usual="train"))
    assert len(load_dataset(path, usual="train")) == 1
    with pytest.raises(CellprojError, match=r"several splits \(test, train\).*--split"):
        load_dataset(path)
    with pytest.raises(CellprojError, match="no split 'dev'; it has test, train"):
        load_dataset(path, "dev")


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("wrap", ["", "my set/v2/", "set/train/"])
def test_class_folders_with_litter(zipped, wrap, tmp_path, recwarn):
    names = ("A/1.PNG", "A/more/2.png", "ক/3.Png", "৩/4.png")
    files = {wrap + name: png(image) for name, image in zip(names, IMAGES, strict=True)}
    litter = (".DS_Store", "A/Thumbs.db", "A/._1.PNG", "A/.ipynb_checkpoints/1-checkpoint.png", "README.md")
    files |= {wrap + name: b"litter" for name in litter} | {"__MACOSX/A/1.PNG": b"litter"}
    if "train" in wrap:
        files["set/test/A/9.png"] = png(IMAGES[0])
    lay_out(path := tmp_path / "data", files)
    path = shutil.make_archive(path, "zip", path) if zipped else path
    assert_is_the_data(load_dataset(path, usual="train"), "AAক৩")
    (warning,) = (str(warning.message) for warning in recwarn if warning.category is UserWarning)
    assert warning == f"{path}: left out 1 file(s) not named as images: {wrap}README.md"


def test_a_damaged_image_in_a_zip_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("a/1.png", png(IMAGES[0]))
        archive.writestr("b/2.png", png(IMAGES[0])[:50])
    with pytest.raises(CellprojError, match=r"d\.zip/b/2\.png: cannot decode"):
        list(load_dataset(tmp_path / "d.zip").images)


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a-images": idx(IMAGES)[:-1]}, "cut short"),
        ({"a-images": idx(IMAGES) + b"\0"}, "holds more"),
        ({"a-images": gzip.compress(idx(IMAGES))[:-12]}, "cut short"),
        ({"a-images": idx(IMAGES), "a-labels": idx(LABELS[:3])}, "4 images but 3 labels"),
        ({"a-labels": idx(LABELS)}, "labels, not images"),
        ({"a.npy": saved(np.save, np.array([{}]))}, "pickled"),
        ({"a.npz": saved(np.savez, foo=IMAGES, bar=LABELS)}, r"\(bar, foo\)"),
        ({"a.npz": saved(np.savez, images=IMAGES[:0])}, "no images"),
        ({"a.npz": saved(np.savez, images=IMAGES, labels=[1, 2, np.nan, 3])}, "label 2 is missing"),
        ({"a.npz": saved(np.savez, images=IMAGES)[:-30]}, "damaged"),
        ({"a.png": png(IMAGES[0])}, "one image"),
    ],
    ids=range(11),
)
def test_a_fault_is_named(files, cause, tmp_path):
    with pytest.raises(CellprojError, match=f"{next(iter(files))}.*{cause}"):
        load_dataset(lay_out(tmp_path, files))


SEEDS = [idx(IMAGES), gzip.compress(idx(IMAGES), mtime=0), saved(np.save, IMAGES), *ARRAYS["npz"].values()]


@settings(max_examples=600)
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.integers(-130, 130), st.binary(max_size=2)), max_size=3))
def test_fuzzed_arrays_are_read_or_refused(tmp_path_factory, seed, edits):
    content = bytearray(seed)
    for at, replacement in edits:
        content[at % len(content) : at % len(content) + 1] = replacement
    try:
        data = load_dataset(lay_out(tmp_path_factory.getbasetemp(), {"fuzz/images": content}))
    except CellprojError:
        return
    assert 0 < data.images.nbytes <= len(content)


@pytest.mark.parametrize(
    ("name", "count"), [("mnist", 10_000), ("usps", 2007), ("ekush", 2252), ("cmaterdb-bangla", 1000)]
)
def test_the_public_sets_open_from_their_folders(data, name, count):
    found = load_dataset(data / name, "test")
    assert (len(found), len(set(found.labels))) == (count, 10)
