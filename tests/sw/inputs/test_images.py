import numpy as np
import pytest
from PIL import Image

from cellproj import CellprojError
from cellproj.inputs import read_image, read_pages

RAMP = np.arange(0, 240, 10, np.uint8).reshape(4, 6)


def unlike(one, other):
    assert one.shape == other.shape
    return np.abs(one.astype(int) - other).mean()


@pytest.mark.parametrize(
    ("name", "image"),
    [
        *((f"a.{kind}", Image.fromarray(RAMP)) for kind in ("png", "bmp", "tif", "pgm", "gif", "jp2", "j2k")),
        ("16.png", Image.fromarray(RAMP.astype(np.uint16) * 257)),
        ("16.pgm", Image.fromarray(RAMP.astype(np.uint16) * 257)),
        ("float.tif", Image.fromarray(RAMP / np.float32(255))),
        ("cmyk.tif", Image.fromarray(RAMP).convert("CMYK")),
        ("palette.png", Image.fromarray(RAMP).quantize()),
        ("opaque.png", Image.fromarray(RAMP).convert("RGBA")),
    ],
)
def test_each_depth_and_format_gives_the_same_grey(name, image, tmp_path):
    image.save(tmp_path / name)
    assert np.array_equal(read_image(tmp_path / name), RAMP)


def test_every_page_of_a_tiff(tmp_path):
    first, second = Image.fromarray(RAMP), Image.fromarray(RAMP.T.copy())
    first.save(tmp_path / "two.tif", save_all=True, append_images=[second])
    assert [page.tolist() for page in read_pages(tmp_path / "two.tif")] == [RAMP.tolist(), RAMP.T.tolist()]
    with pytest.warns(UserWarning, match="only its first page"):
        assert np.array_equal(read_image(tmp_path / "two.tif"), RAMP)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF is damaged"),
        (b"\0\0\0\x1cftypavif", "AVIF image"),
        (b"\0\0\0\x18ftypmp42", "a video"),
        (b"\xff\x0a\xfa", "JPEG XL"),
        (b"\0\0\0\x18ftypheic", "HEIC"),
        (b"P5 9 9 255 abc", "cannot decode"),
    ],
)
def test_what_is_no_image_is_told_why(content, cause, tmp_path):
    (tmp_path / "x.png").write_bytes(content)
    with pytest.raises(CellprojError, match=rf"x\.png: .*{cause}"):
        read_image(tmp_path / "x.png")


def test_every_sample_file_is_read_but_one_whose_cause_is_named(data):
    files = [path for path in (data / "formats").glob("*/*") if path.stem not in ("LICENSE", "README")]
    refused = {}
    for path in files:
        try:
            assert all(page.ndim == 2 and page.dtype == np.uint8 for page in read_pages(path))
        except CellprojError as error:
            refused[path.name] = str(error)
    assert len(files) > 200
    assert set(refused) <= {"rgb32bf.bmp"}
    assert all("bitfields" in cause for cause in refused.values())


@pytest.mark.parametrize(
    ("reference", "others", "tolerance"),
    [
        ("exif_orientation/Landscape_1.jpg", "exif_orientation/*.jpg", 4),  # each shows its own number
        ("tiff/g4_orientation_1.tif", "tiff/g4_orientation_*", 10),
        ("tiff/g4-fillorder-test.png", "tiff/g4-fillorder-test.tif", 0),
        ("bmpsuite_good/rgb24.bmp", "bmpsuite_good/rgb[13]?.bmp", 3),
        ("bmpsuite_good/pal8.bmp", "bmpsuite_good/pal8[-ortv]*", 0),
        ("pngsuite/basn0g16.png", "pngsuite/oi?n0g16.png", 0),
    ],
)
def test_files_that_their_authors_made_alike_decode_alike(data, reference, others, tolerance):
    expected = read_image(data / "formats" / reference)
    assert max(unlike(read_image(path), expected) for path in (data / "formats").glob(others)) <= tolerance


def test_interlacing_changes_nothing(data):
    interlaced = sorted((data / "formats/pngsuite").glob("basi*"))
    assert len(interlaced) == 15
    for path in interlaced:
        assert np.array_equal(read_image(path), read_image(path.with_name(path.name.replace("basi", "basn"))))
