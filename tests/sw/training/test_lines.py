"""Training on whole lines whose glyphs touch."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import cellproj
from cellproj import CellprojError
from cellproj.model.file import encode
from cellproj.reading import read_page

FIXTURES = Path(__file__).parents[1] / "fixtures"


def line(text, rng):
    """Each glyph overlaps the one before."""
    image, x = Image.new("L", (22 * len(text) + 24, 52), 230), 10
    for character in text:
        ImageDraw.Draw(image).text((x, rng.integers(1, 5)), character, 30, ImageFont.load_default(40))
        x += rng.integers(17, 21)
    return np.asarray(image)


def lines(count, seed):
    rng = np.random.default_rng(seed)
    texts = ["".join(rng.choice(list("0348K"), rng.integers(2, 6))) for _ in range(count)]
    return [line(text, rng) for text in texts], texts


def save(folder, images, texts):
    folder.mkdir()
    for n, image in enumerate(images):
        Image.fromarray(image).save(folder / f"{n}.png")
    (folder / "text.csv").write_text("file,text\n" + "".join(f"{n}.png,{t}\n" for n, t in enumerate(texts)))
    return folder


def test_train_then_read_and_evaluate(cli, tmp_path):
    images, texts = lines(20, 1)
    train, test = save(tmp_path / "train", *lines(60, 0)), save(tmp_path / "test", images, ["84", *texts[1:]])
    done = cli("train", train, "-o", path := tmp_path / "my.model", "--effort", 0.6, "--prototypes", 96)
    assert "5 classes, 96 prototypes" in done.out and "from 60 lines" in done.out
    assert cli("read", path, test / "1.png").out == texts[1] + "\n"
    score = json.loads(cli("evaluate", path, test, "--json").out)
    assert (score["samples"], score["mistakes"][0]) == (20, {"index": 0, "text": "84", "read": texts[0]})
    assert score["correct"] >= 18
    assert json.loads(cli("info", path, "--json").out)["lines"]


def test_a_model_of_glyphs_is_scored_on_lines_too(cli, tmp_path):
    image = Image.new("L", (200, 80), 240)
    ImageDraw.Draw(image).text((20, 15), "-24.5", 20, ImageFont.load_default(40))
    folder = save(tmp_path / "test", [np.asarray(image)] * 2, ["-24.5", "24.5"])
    assert cli("evaluate", "digits", folder).out == "accuracy  50.00% (1 of 2)\nwrong     1\nsilent    1\n"


def test_a_seed_gives_one_model():
    one, again, other = (
        encode(cellproj.train_lines(*lines(6, 0), effort=0.02, seed=seed)) for seed in (0, 0, 1)
    )
    assert one == again != other


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["12"], "needs one text"),
        (["", " "], "no line has any text"),
        (["12", "1" * 99], "line 1: .* too long"),
    ],
)
def test_mistakes_are_explained(texts, cause):
    with pytest.raises(CellprojError, match=cause):
        cellproj.train_lines(lines(2, 0)[0], texts)


@pytest.mark.parametrize("options", [["--preset", "grey"], ["--add-to", "digits"], ["--threshold", "99"]])
def test_options_for_glyphs_are_refused(cli, tmp_path, options):
    done = cli("train", save(tmp_path / "train", *lines(2, 0)), "-o", tmp_path / "my.model", *options)
    assert done.status == 1 and "it holds whole lines" in done.err


def test_the_table_of_texts_is_never_overwritten(cli, tmp_path):
    folder = save(tmp_path / "train", *lines(2, 0))
    assert "is also an input" in cli("train", folder, "-o", folder / "text.csv").err


def test_a_file_of_format_4_still_opens_whole_and_answers_as_it_did():
    model = cellproj.load(FIXTURES / "format-4-lines.model")
    then = json.loads((FIXTURES / "format-4-lines.json").read_text())
    strip = np.array([list(bytes.fromhex(row)) for row in then["strip"]], np.uint8)
    assert model.scan(strip).tolist() == then["scores"]
    assert [model.about, model.unevenness, list(model.forms)] == then["facts"]
    assert encode(model) == (FIXTURES / "format-4-lines.model").read_bytes()
    assert read_page(model, line("3K08", np.random.default_rng(0))).text == "3K08"
