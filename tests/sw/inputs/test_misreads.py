"""Data sets that could be taken for something else: each is read rightly, or refused."""

import shutil
import struct
import zipfile
import zlib

import numpy as np
import pytest

from cellproj import CellprojError
from cellproj.inputs import load_dataset
from tests.sw.inputs.test_load import IMAGES, lay_out, png

PNG = png(IMAGES[0])
ROWS = np.random.default_rng(1).integers(0, 256, (12, 16))


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    "others", [("test", "dev"), ("val", "holdout"), ("Testing", "eval", "unlabelled"), ("extra",)]
)
def test_splits_are_not_classes(tmp_path, others, zipped):
    files = {f"train/{label}/a.png": PNG for label in "017"} | {
        f"{o}/{c}/b.png": PNG for o in others for c in "01"
    }
    lay_out(path := tmp_path / "data", files)
    data = load_dataset(shutil.make_archive(path, "zip", path) if zipped else path, usual="train")
    assert (data.labels.tolist(), data.split) == (["0", "1", "7"], "train")


def test_a_class_may_be_called_train(tmp_path):
    lay_out(tmp_path, {f"{name}/a.png": PNG for name in ("bus", "car", "train")})
    assert load_dataset(tmp_path, usual="train").labels.tolist() == ["bus", "car", "train"]


def test_folds_above_the_classes_are_questioned(tmp_path):
    lay_out(tmp_path, {f"fold{n}/{label}/a.png": PNG for n in (1, 2) for label in "01"})
    with pytest.warns(UserWarning, match="name one outer folder"):
        load_dataset(tmp_path)


def table(path, header, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in ([header] if header else []) + list(rows)))
    return path


@pytest.mark.parametrize("name", ["pixel{n}", "{n}", "px_{m}", "{y}x{x}"])
@pytest.mark.parametrize("order", [sorted, lambda names: names[::-1]])
def test_pixel_columns_are_put_in_order_by_name(tmp_path, name, order):
    names = [name.format(n=n, m=n + 1, y=n // 4 + 1, x=n % 4 + 1) for n in range(16)]
    shuffled = [names.index(own) for own in order(names)]
    rows = ([n % 3, *row[shuffled]] for n, row in enumerate(ROWS))
    data = load_dataset(table(tmp_path / "a.csv", ["label", *order(names)], rows))
    assert np.array_equal(data.images, ROWS.reshape(-1, 4, 4))


@pytest.mark.parametrize("first", [None, "", "no", "id"])
@pytest.mark.parametrize("start", [0, 1])
def test_row_numbers_are_no_labels(cli, tmp_path, first, start):
    header = None if first is None else [first, *(f"p{n}" for n in range(16))]
    path = table(tmp_path / "a.csv", header, ([n, *row] for n, row in enumerate(ROWS, start)))
    assert np.array_equal(load_dataset(path).images, ROWS.reshape(-1, 4, 4))
    done = cli("train", path, "-o", tmp_path / "my.model")
    assert done.status == 1 and "the first column counts rows, and there are no labels" in done.err


def old_zip(path, labels, encoding, unicode_path=False):
    """Names in a code page. zipfile writes only ASCII or UTF-8, so stand-ins are swapped afterwards."""
    swaps = {}
    with zipfile.ZipFile(path, "w") as archive:
        for n, label in enumerate(labels):
            stored = f"{label}/a.png".encode(encoding)
            member = zipfile.ZipInfo(f"{n}".rjust(len(stored), "~"))
            if unicode_path:
                field = struct.pack("<BI", 1, zlib.crc32(stored)) + f"{label}/a.png".encode()
                member.extra = struct.pack("<HH", 0x7075, len(field)) + field
            archive.writestr(member, PNG)
            swaps[member.filename.encode()] = stored
    data = path.read_bytes()
    for old, new in swaps.items():
        data = data.replace(old, new)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("labels", "encoding"), [(["два", "три"], "cp866"), (["さん", "表"], "cp932"), (["三", "二"], "gbk")]
)
def test_names_in_old_code_pages(tmp_path, monkeypatch, labels, encoding):
    assert sorted(load_dataset(old_zip(tmp_path / "a.zip", labels, encoding, True)).labels) == labels
    assert sorted(load_dataset(old_zip(tmp_path / "b.zip", labels, "utf-8")).labels) == labels
    path = old_zip(tmp_path / "c.zip", labels, encoding)
    with pytest.raises(CellprojError, match=r"c\.zip: the encoding .* is unknown.*CELLPROJ_NAME_ENCODING"):
        load_dataset(path)
    monkeypatch.setenv("CELLPROJ_NAME_ENCODING", encoding)
    assert sorted(load_dataset(path).labels) == labels


def test_western_names_are_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="taken as Western"):
        assert sorted(load_dataset(old_zip(tmp_path / "a.zip", ["fünf", "vier"], "cp850")).labels) == [
            "fünf",
            "vier",
        ]


@pytest.mark.parametrize(
    "text",
    [
        b'file,text\r\na.png,007\r\nin/b.png,"1,5"\r\n',
        "Text;boxes;File\n007;;./a.png\n\n1,5;;in\\b.png\n".encode("utf-16"),
    ],
)
def test_lines_take_their_text_from_a_table(tmp_path, text):
    lay_out(
        tmp_path, {"set/text.csv": text, "set/a.png": PNG, "set/in/b.png": png(IMAGES[1]), "set/c.png": PNG}
    )
    with pytest.warns(UserWarning, match=r"not in text\.csv: set/c\.png"):
        data = load_dataset(tmp_path)
    assert (data.labels.tolist(), data.has_lines) == (["007", "1,5"], True)
    assert np.array_equal(list(data.images), IMAGES[:2])


def test_a_table_for_each_split_and_single_characters_are_glyphs(tmp_path):
    for split, label in (("train", "4"), ("test", "x")):
        lay_out(tmp_path / split, {"text.csv": f"file,text\na.png,{label}".encode(), "a.png": PNG})
    data = load_dataset(tmp_path, usual="test")
    assert (data.labels.tolist(), data.split, data.has_lines) == (["x"], "test", False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"file,text\nb.png,12", "row 2 names b.png"),
        (b"file,text\na.png,1,5", "row 2 has 3 cells"),
        (b"\xff", "UTF-8"),
    ],
)
def test_a_bad_table_of_texts_is_named(tmp_path, text, cause):
    lay_out(tmp_path, {"text.csv": text, "a.png": PNG})
    with pytest.raises(CellprojError, match=rf"text\.csv: .*{cause}"):
        load_dataset(tmp_path)
