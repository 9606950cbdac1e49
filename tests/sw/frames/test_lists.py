"""Small pictures in a list or a folder are done together. That changes no frame and no answer."""

import json

import numpy as np
from PIL import Image

import cellproj


def mixed(digits):
    """Runs of several lengths and sizes, with dark ink, tight crops, blanks and large pictures among them."""
    images = digits[0]
    return [
        *images[:9],
        np.zeros((24, 24), np.uint8),
        *(255 - images[9:20, :, 2:]),
        np.kron(images[20], np.ones((3, 3), np.uint8)),
        *np.pad(images[21:33], ((0, 0), (4, 4), (4, 4))),
        *images[33:45, 3:-3, 6:-6],
        images[45],
    ]


def test_a_list_gives_the_frames_of_its_pictures_one_by_one(digits):
    model, pictures = cellproj.load("digits"), mixed(digits)
    together = model.frames(pictures)
    for n, picture in enumerate(pictures):
        alone = model.frames([picture])
        assert (
            np.array_equal(together.pixels[n], alone.pixels[0]) and (together.shapes[n] == alone.shapes).all()
        )


def test_a_folder_gives_the_answers_of_its_files_one_by_one(cli, digits, tmp_path):
    model, pictures = cellproj.load("digits"), mixed(digits)
    for n, picture in enumerate(pictures):
        Image.fromarray(picture).save(tmp_path / f"{n:02}.png")
    records = map(json.loads, cli("predict", "digits", tmp_path, "--json").out.splitlines())
    alone = [model.recognise([picture]) for picture in pictures]
    assert [(r["label"], r["margin"]) for r in records] == [(a.labels[0], a.margins[0]) for a in alone]
