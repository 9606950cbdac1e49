"""The forms in which people hold a picture all give its label."""

import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

import cellproj
from cellproj import CellprojError
from cellproj.inputs import read_image

PIXELS = [f"pixel{n}" for n in range(784)]


@pytest.fixture(scope="module")
def model():
    return cellproj.load("digits")


@pytest.fixture(scope="module")
def stack(drawn):
    return np.stack([Image.fromarray(drawn(digit)).resize((28, 28)) for digit in "742"])


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x[:, None],
        lambda x: x[..., None],
        lambda x: x[:, None].repeat(3, 1) / np.float32(255),
        lambda x: list(x[:, None].repeat(3, 1)),
        lambda x: x.reshape(3, -1),
        lambda x: x.reshape(3, -1).tolist(),
        lambda x: pd.DataFrame(x.reshape(3, -1)),
        lambda x: pd.DataFrame(x.reshape(3, -1), columns=PIXELS).assign(label=5)[["label", *sorted(PIXELS)]],
        lambda x: pd.Series(list(x)),
    ],
)
def test_the_usual_layouts(model, stack, form):
    assert model.predict(form(stack)).tolist() == list("742")


@pytest.mark.parametrize("form", [lambda x: x, lambda x: x[..., None], lambda x: np.dstack([x] * 3)])
@pytest.mark.parametrize("side", [28, 64, 100])
def test_one_image_is_not_taken_for_a_batch(model, drawn, form, side):
    with pytest.raises(CellprojError, match=r"\[image\]"):
        model.predict(form(np.array(Image.fromarray(drawn("7")).resize((side, side)))))


@pytest.mark.parametrize("width", [3, 4, 5])
def test_a_narrow_crop(cli, tmp_path, width):
    Image.fromarray(np.pad(np.zeros((18, width - 2), np.uint8), 1, constant_values=255)).save(
        tmp_path / "a.png"
    )
    assert cli("predict", "digits", tmp_path / "a.png").out.split("\t")[1] == "1"


def test_bytes_and_file_objects(tmp_path, stack):
    Image.fromarray(stack[0]).save(path := tmp_path / "a.png")
    with path.open("rb") as file:
        for source in (path.read_bytes(), memoryview(path.read_bytes()), io.BytesIO(path.read_bytes()), file):
            assert np.array_equal(read_image(source), stack[0])
    with path.open() as text, pytest.raises(CellprojError, match=r'a\.png: .*"rb"'):
        read_image(text)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_turns_files_and_pillow_images_alike(drawn, kind, orientation):
    from cellproj.frames.grey import to_colour, to_grey

    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(drawn("7")[8:]).convert("RGB").save(file := io.BytesIO(), kind, exif=exif)
    wanted = np.asarray(ImageOps.exif_transpose(Image.open(file)).convert("L"), int)
    for grey in (read_image(file), to_grey(Image.open(file)), to_colour(Image.open(file))[..., 1]):
        assert grey.shape == wanted.shape and np.abs(grey - wanted).mean() < 1


def test_an_exif_tag_of_the_wrong_type_is_no_reason_to_refuse(drawn):
    entries = b"\x01\x12\0\x03\0\0\0\x01\0\x06\0\0" + b"\x01\x1a\0\x02\0\0\0\x03" + b"72\0\0"
    exif = b"Exif\0\0MM\0*\0\0\0\x08\0\x02" + entries + bytes(4)  # turned by 90 degrees; XResolution is text
    Image.fromarray(np.rot90(drawn("7"))).save(file := io.BytesIO(), "JPEG", exif=exif)
    assert np.abs(read_image(file).astype(int) - drawn("7")).mean() < 2


@pytest.mark.parametrize(("orientation", "shape"), [(1, (100, 60)), (6, (60, 100))])
def test_a_fax_is_stretched_along_its_own_rows(orientation, shape):
    Image.new("1", (60, 50)).save(file := io.BytesIO(), "TIFF", dpi=(200, 100), tiffinfo={274: orientation})
    assert read_image(file).shape == shape


@pytest.mark.parametrize(("ink", "paper"), [((230, 40, 40), (20, 150, 20)), ((60, 90, 255), (170, 85, 20))])
def test_colours_of_one_brightness(model, drawn, ink, paper):
    cover = drawn("4")[..., None] / 255
    picture = (cover * paper + (1 - cover) * ink).astype(np.uint8)
    assert np.ptp(Image.fromarray(picture).convert("L")) < 8
    assert model.predict([picture, Image.fromarray(picture)]).tolist() == ["4", "4"]
    assert model.predict(picture[None]).tolist() == ["4"]


def test_faint_ink_counts_if_it_stands_clear_of_the_noise(model, drawn):
    noise = np.random.default_rng(0).normal(size=(96, 96))
    faint, grain = 120 + drawn("5") / 255 * 12 + 0.3 * noise, 120 + 1.7 * noise
    assert model.predict(np.rint([faint, grain]).astype(np.uint8)).tolist() == ["5", None]


@pytest.mark.parametrize("text", ["42", "2026", "3\n8\n5", "\n".join(["123456789"] * 6)])
def test_several_glyphs_are_not_given_one_label(cli, model, tmp_path, text):
    image = Image.new("L", (260, 300), 240)
    ImageDraw.Draw(image).text((20, 10), text, 20, ImageFont.load_default(40))
    image.save(tmp_path / "a.png")
    done = cli("predict", "digits", tmp_path / "a.png")
    assert (done.status, done.out) == (1, "")
    assert "a.png: it holds several glyphs; use `cellproj read`" in done.err
    with pytest.warns(UserWarning, match="image 0: it may hold several glyphs"):
        model.predict([image])


@pytest.mark.filterwarnings("error")
def test_a_glyph_in_several_pieces_is_one(model, drawn):
    broken = drawn("8").copy()
    broken[46:49] = 255
    assert model.predict([broken]).tolist() == ["8"]
    assert cellproj.load("latin-print").predict([drawn("j")]).tolist() == ["j"]
