"""`HammingIndex` as a user of faiss meets it. faiss gives the expected answers."""

import pickle
import struct
import zlib
from itertools import pairwise

import faiss
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellproj
from cellproj import CellprojError, HammingIndex


def codes(count, size, seed=0):
    """Clustered, so that many rows lie within a small radius, and some at equal distances."""
    rng = np.random.default_rng(seed)
    centres = np.random.default_rng(size).integers(0, 256, (5, size), np.uint8)
    return centres[rng.integers(5, size=count)] ^ np.packbits(rng.random((count, 8 * size)) < 0.08, axis=1)


def peer_of(rows):
    peer = faiss.IndexBinaryFlat(8 * rows.shape[1])
    peer.add(rows)
    return peer


def assert_as_faiss(index, rows, queries, k):
    distances, indices = index.search(queries, k)
    assert len(index) == len(rows) and np.array_equal(distances, peer_of(rows).search(queries, k)[0])
    assert np.array_equal(np.unpackbits(rows[indices] ^ queries[:, None], axis=2).sum(axis=2), distances)
    assert all(len(set(row)) == k for row in indices.tolist())


@pytest.mark.parametrize("size", [1, 3, 8, 12, 16])
def test_codes_of_any_length(size):
    rows = codes(700, size)
    assert_as_faiss(index := HammingIndex(rows), rows, codes(20, size, 1), 5)
    assert np.array_equal(index.codes, rows)


def test_codes_and_words_are_the_same_bits():
    rows = codes(50, 16)
    wanted = HammingIndex(rows.view(np.uint64)).search(rows.view(np.uint64))
    for index, queries in ((rows, rows.view(np.uint64)), (rows.view(np.uint64), np.asfortranarray(rows))):
        assert np.array_equal(HammingIndex(index).search(queries), wanted)


@given(st.lists(st.sampled_from([0, 1, 2, 63, 64, 65, 255, 256, 300, 1100]), min_size=1, max_size=7))
def test_adding_in_parts_is_adding_at_once(counts):
    rows, index, done = codes(1 + sum(counts), 12), HammingIndex.empty(96), 0
    for count in [1, *counts]:
        index.add(rows[done : done + count])
        done += count
        assert_as_faiss(index, rows[:done], rows[[0, done - 1]], min(done, 4))
    assert np.array_equal(index.search(rows[:20], 1), HammingIndex(rows).search(rows[:20], 1))


def test_adding_lays_out_little(monkeypatch):
    from cellproj.model import index as module

    index, sliced, slice_up = HammingIndex(codes(20_000, 16)), [], module.slice_up
    monkeypatch.setattr(module, "slice_up", lambda *given: sliced.append(len(given[0])) or slice_up(*given))
    for row in codes(50, 16):
        index.add([row])
    assert sliced[0] == 20_001 and max(sliced[1:]) <= 1024


@pytest.mark.parametrize("radius", [0, 9, 16, 40, 96, 10**12])
def test_a_radius_finds_what_faiss_finds(radius):
    rows, queries = codes(1500, 12), np.vstack([codes(12, 12, 1), codes(1500, 12)[:3]])
    index = HammingIndex(rows)
    limits, apart, which = peer_of(rows).range_search(queries, min(radius, 96) + 1)
    wanted = [sorted(zip(apart[a:b], which[a:b], strict=True)) for a, b in pairwise(limits)]
    found = index.search(queries, radius=radius)
    assert [list(zip(*pair, strict=True)) for pair in zip(*found, strict=True)] == wanted
    nearest = index.search(queries, k=7, radius=radius)[1]
    assert [row.tolist() for row in nearest] == [[n for _, n in row[:7]] for row in wanted]
    own = index.range_search(queries, radius + 1)
    assert own[0].tolist() == limits.tolist()
    assert list(zip(*own[1:], strict=True)) == [pair for row in wanted for pair in row]


def test_an_empty_index(tmp_path):
    HammingIndex.empty(24).save(tmp_path / "empty")
    index = HammingIndex.load(tmp_path / "empty")
    assert [len(row) for row in index.search(codes(2, 3), radius=24)[1]] == [0, 0]
    with pytest.raises(CellprojError, match="the index is empty"):
        index.search(codes(2, 3))


def test_a_saved_index_answers_as_before_and_grows(tmp_path):
    rows = codes(900, 12)
    HammingIndex(rows[:600]).save(tmp_path / "my.index")
    index = HammingIndex.load(tmp_path / "my.index")
    index.add(rows[600:])
    for copy in (index, pickle.loads(pickle.dumps(index))):
        assert_as_faiss(copy, rows, codes(9, 12, 1), 3)


def test_the_file_is_as_documented(tmp_path):
    body = b"CELLPIDX" + struct.pack("<IIQ", 1, 3, 2) + bytes([1, 2, 3, 4, 5, 6])
    (tmp_path / "by-hand").write_bytes(body + struct.pack("<I", zlib.crc32(body)))
    index = HammingIndex.load(tmp_path / "by-hand")
    index.save(tmp_path / "again")
    assert index.codes.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert (tmp_path / "again").read_bytes() == (tmp_path / "by-hand").read_bytes()


def test_any_damage_to_the_file_is_noticed(tmp_path):
    HammingIndex(codes(3, 4)).save(path := tmp_path / "my.index")
    data = path.read_bytes()
    flipped = [data[:n] + bytes([data[n] ^ 0x40]) + data[n + 1 :] for n in range(len(data))]
    for damaged in [*flipped, *(data[:n] for n in range(len(data))), data + b"\0"]:
        path.write_bytes(damaged)
        with pytest.raises(CellprojError, match=r"my\.index: .*(damaged|not a cellproj index|upgrade)"):
            HammingIndex.load(path)


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    HammingIndex(codes(3, 4)).save(path := tmp_path / "my.index")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(CellprojError, match=r"my\.index: cannot write"):
        HammingIndex(codes(9, 4)).save(path)
    assert len(HammingIndex.load(path)) == 3 and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda index: index.add(codes(2, 11)), "11 bytes a row but the index has 12"),
        (lambda index: index.add(np.full((1, 2), 2**40, np.uint64)), "bits beyond"),
        (lambda index: index.add(codes(2, 12).astype(int)), "or uint8"),
        (lambda index: index.search(codes(2, 12), radius=-1), "radius must be at least 0"),
        (lambda index: index.search(codes(2, 12), radius=1.5), "whole number"),
        (lambda index: index.load("no.index"), "no.index: no such file"),
        (lambda index: index.empty(12), "multiple of 8"),
        (lambda _: (own := cellproj.load("digits").index).add(own.words), "add_glyphs"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(mistake, message):
    index = HammingIndex(codes(5, 12))
    with pytest.raises(CellprojError, match=message):
        mistake(index)
    assert np.array_equal(index.codes, codes(5, 12))
