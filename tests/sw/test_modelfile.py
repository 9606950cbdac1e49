import json
import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cellproj
from cellproj import CellprojError
from cellproj.model.file import encode
from cellproj.model.loading import decode

FIXTURES = Path(__file__).with_name("fixtures")
HEADER = {
    "spec": {
        "normaliser": {"kind": "box", "size": 16, "aspect": 10},
        "planes": "ink",
        "cells": {"kind": "projection", "cells": 4, "directions": "hv"},
        "k": 1,
    },
    "classes": ["৩", "x"],
    "prototypes": 2,
    "calibration": {"slope": 0.5, "offset": -1.0},
    "reject": 3,
    "learned": True,
    "about": {"credit": "nobody"},
}
PAYLOAD = struct.pack("<4Q2H", 1, 2**63, 3, 4, 1, 0)


def by_hand(header=HEADER, payload=PAYLOAD, version=1):
    """A file laid out as docs/model-file.md says."""
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    body = b"CELLPROJ" + struct.pack("<II", version, len(text)) + text + payload
    return body + struct.pack("<I", zlib.crc32(body))


def test_the_documented_layout_is_read():
    model = decode(by_hand())
    assert model.spec == replace(cellproj.PRESETS["paper"], k=1)
    assert model.prototypes.tolist() == [[1, 2**63], [3, 4]]
    assert model.owners.tolist() == [1, 0]
    assert (model.classes, model.calibration, model.reject) == (("৩", "x"), (0.5, -1.0), 3)
    assert (model.learned, model.about) == (True, {"credit": "nobody"})


@pytest.mark.parametrize("preset", ["paper", "accurate"])
def test_a_file_of_format_1_still_opens_whole_and_answers_as_it_did(preset):
    """These files are never written again: they stand for the models that users have saved."""
    model = cellproj.load(FIXTURES / f"format-1-{preset}.model")
    then = json.loads((FIXTURES / f"format-1-{preset}.json").read_text(encoding="utf-8"))
    pictures = np.array([[list(bytes.fromhex(row)) for row in rows] for rows in then["frames"]], np.uint8)
    answers = model.recognise(cellproj.Frames.of(pictures, 110, False))
    assert answers.labels.tolist() == then["labels"]
    assert answers.distances.tolist() == then["distances"]
    assert answers.confidences == pytest.approx(then["confidences"])
    assert [model.about, model.reject, model.learned] == then["facts"]


@pytest.mark.parametrize("classes", [(3, 7), (0.5, 2.0), (False, True), ("007", "7"), ("\n", '"\\')])
def test_labels_keep_their_type_through_a_file(classes, tmp_path):
    replace(decode(by_hand()), classes=classes).save(tmp_path / "m")
    assert repr(cellproj.load(tmp_path / "m").classes) == repr(classes)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a cellproj model"),
        (b"\x80\x04pickle", "not a cellproj model"),
        (by_hand(version=5), "version 5, newer.*upgrade"),
        (by_hand()[:-9], "cut short"),
        (by_hand(payload=PAYLOAD[:-2]), "size does not fit"),
        (by_hand(HEADER | {"prototypes": 10**15}), "size does not fit"),
        (by_hand(HEADER | {"classes": ["only"]}), "owners must be from 0 to 0"),
        (by_hand(HEADER | {"classes": ["a", "a"]}), "distinct"),
        (by_hand(HEADER | {"spec": HEADER["spec"] | {"k": 3}}), "k = 3"),
        (by_hand(b"[" * 100_000), "damaged"),
        (by_hand(b"[]"), "damaged"),
        (by_hand(HEADER | {"about": {"credit": float("nan")}}), "holds NaN"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_with_its_name_and_cause(content, cause, tmp_path):
    (tmp_path / "bad.model").write_bytes(content)
    with pytest.raises(CellprojError, match=rf"bad\.model: .*{cause}"):
        cellproj.load(tmp_path / "bad.model")


def test_every_cut_and_every_flipped_bit_is_noticed():
    good = by_hand()
    for at in range(len(good)):
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :]):
            with pytest.raises(CellprojError):
                decode(bad)


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def with_value(whole, path, value):
    if not path:
        return value
    whole = whole.copy()
    whole[path[0]] = with_value(whole[path[0]], path[1:], value)
    return whole


ODD = [
    None,
    True,
    -1,
    0,
    17,
    10**400,
    1e30,
    float("nan"),
    float("inf"),
    "",
    "windows",
    "\ud800",
    [],
    [[]],
    {},
]


@settings(max_examples=600)
@given(st.sampled_from(list(places(HEADER))), st.sampled_from(ODD))
def test_a_fuzzed_header_with_a_right_checksum_is_refused_or_gives_a_working_model(path, value):
    try:
        model = decode(by_hand(with_value(HEADER, path, value)))
    except CellprojError:
        return
    assert np.isfinite(model.match(model.prototypes).confidences).all()
    assert decode(encode(model)).classes == model.classes


def test_a_missing_model_names_the_built_in_ones():
    with pytest.raises(FileNotFoundError, match=r"nope: no such model.*bangla-digits"):
        cellproj.load("nope")
