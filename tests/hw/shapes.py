"""Small specs, random models, and what the CPU says about feature words in the gateware's terms."""

import numpy as np

from cellproj.frames import to_frames
from cellproj.model import Model
from cellproj.model.features import extract
from cellproj.spec import BoxNormaliser, MomentNormaliser, Projection, Spec, Windows
from cellproj_hw.gateware.lib.streams import slice_bits, slice_count


def small_spec(k=1, across=3):
    """`across` feature beats of ``8 * across`` bits."""
    cells = Windows(across=across, side=8, stride=8)
    return Spec(normaliser=MomentNormaliser(), planes="edges", cells=cells, k=k)


def ragged_spec(k=3):
    """80 bits: the second beat is mostly padding."""
    return Spec(normaliser=BoxNormaliser(), planes="ink", cells=Projection(cells=5, directions="h"), k=k)


def pack(bits, spec):
    padded = np.zeros((len(bits), spec.words * 64), np.uint8)
    padded[:, : spec.bits] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def random_model(spec, count, *, classes=10, density=0.5, reject=0, seed=0):
    """With a low `density`, distances are small and ties abound."""
    random = np.random.default_rng(seed)
    return Model(
        spec=spec,
        prototypes=pack(random.random((count, spec.bits)) < density, spec),
        owners=random.integers(0, classes, count),
        classes=tuple(range(classes)),
        reject=reject,
        learned=True,
    )


def model_of(spec, images, labels, **fields):
    """Every image, which has light ink, is a prototype. The labels are digits."""
    words, _ = extract(to_frames(images, ink="light", threshold=128), spec)
    return Model(spec=spec, prototypes=words, owners=labels, classes=tuple(range(10)), **fields)


def feature_beats(spec, words, blank):
    width, count = slice_bits(spec), slice_count(spec)
    glyphs = [int.from_bytes(row.tobytes(), "little") for row in words]
    return [
        {"bits": glyph >> n * width & (1 << width) - 1, "blank": int(empty), "last": n == count - 1}
        for glyph, empty in zip(glyphs, blank, strict=True)
        for n in range(count)
    ]


def results_of(recognition):
    r = recognition
    columns = (np.maximum(r.classes, 0), r.blank, r.rejected, r.margins, r.distances, r.neighbours)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def as_tuple(result):
    r = result
    return r.winner, bool(r.blank), bool(r.rejected), r.margin, list(r.distances), list(r.neighbours)
