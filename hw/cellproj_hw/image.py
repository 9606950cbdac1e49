"""Where a model lies in a core's memories, and the bytes that load it. Shared by gateware and host.

There are two tables, each cut into banks as wide as a block RAM:

prototypes
    Word ``slice * rows + row`` is that slice of the row's prototypes, lane after lane.
tallies
    Word `row` is the `tally_fields` for each lane. Bit 0 of the words after the last row spells out the
    `settings_fields`, so that nothing about a model is logic, and one routed design serves every model.

A model of the `grey` preset has a third between those two, and other tallies:

weights
    Word `row` is all of that prototype's weights; or, in a core that sums a column at a time, word
    ``column * rows + row`` is one. Columns for classes that the model lacks hold the lowest weight.
tallies
    Word `row` is scratch, word ``rows + row`` is that prototype's reach, and then come the settings.

A voting model that stretches has one table of 16-bit words instead:

voters
    For each prototype its reach, its bits and its weights, four to a word; then the `VOTER_FIELDS`.
"""

import hashlib
import json
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cellproj.errors import CellprojError
from cellproj.model import Model
from cellproj.model.voting import VotingModel
from cellproj.spec import WEIGHT_BITS

from .config import (
    IDENTITY_BITS,
    MEMORIES,
    VOTER_FIELDS,
    WORD_BITS,
    WORD_WEIGHTS,
    CoreConfig,
    GreyConfig,
    VotingConfig,
)
from .seal import CRC_BYTES, sealed


class Bank(NamedTuple):
    """Bits `start` up to ``start + width`` of the `words` words of a table."""

    table: str
    start: int
    width: int
    words: int
    depth: int
    """`words`, rounded up to whole block RAMs."""


Contents = dict[Bank, list[int]]


Fields = dict[str, int]
"""The parts of a word and their widths, from bit 0 up."""


def _size(fields: Fields) -> int:
    return sum(fields.values())


def pack_fields(fields: Fields, **values: int) -> int:
    starts = accumulate(fields.values(), initial=0)
    return sum(int(values[name]) << start for name, start in zip(fields, starts, strict=False))


def tally_fields(config: CoreConfig) -> Fields:
    """A prototype's class, and its distance over the slices so far; or else what that leaves of its reach."""
    if isinstance(config, GreyConfig):
        return {"partial": config.distance_bits + 1}
    partial = ((config.slices - 1) * config.slice_bits).bit_length()
    return {"present": 1, "owner": config.class_bits, "partial": partial}


def tally_words(config: CoreConfig) -> int:
    """The words of the tallies before the settings."""
    return config.rows * (2 if isinstance(config, GreyConfig) else 1)


def settings_fields(config: CoreConfig) -> Fields:
    """`complete` is the first bit that a load clears and the last that it sets."""
    return {"reject": config.margin_bits, "identity": IDENTITY_BITS, "complete": 1}


def banks(config: CoreConfig) -> list[Bank]:
    """Every bank, in the order of loading. The last holds the settings."""
    block = MEMORIES[config.memory]

    def cut(table: str, width: int, words: int, folds: int = 1) -> list[Bank]:
        depth = -(-words // (folds * block.words)) * folds * block.words
        starts = range(0, width, block.bits)
        return [Bank(table, start, min(block.bits, width - start), words, depth) for start in starts]

    if isinstance(config, VotingConfig):
        return cut("voters", WORD_BITS, config.words)
    prototypes = cut("prototypes", config.lanes * config.slice_bits, config.rows * config.slices)
    weights = []
    if isinstance(config, GreyConfig):
        at_once = config.columns_at_once
        folds = 1 if config.parallel else WORD_WEIGHTS  # a narrow block RAM is so much deeper
        weights = cut("weights", at_once * WEIGHT_BITS, config.rows * config.columns // at_once, folds)
    words = tally_words(config) + _size(settings_fields(config))
    return prototypes + weights + cut("tallies", config.lanes * _size(tally_fields(config)), words)[::-1]


def stored_bits(config: CoreConfig, bank: Bank) -> int:
    """The width of a bank's memory. On an iCE40 it is padded, so that it fills whole block RAMs.

    Where it does not, Yosys 0.71 spreads the undefined rest of a block RAM over some of its initial contents.
    """
    if config.memory != "ice40":
        return bank.width
    block = MEMORIES["ice40"]
    whole = (bits for bits in (2, 4, 8, 16) if bits * bank.depth % (block.bits * block.words) == 0)
    return next(bits for bits in whole if bits >= bank.width)


def word_bytes(config: CoreConfig) -> int:
    """The bytes of an image that make one word of a bank."""
    return -(-MEMORIES[config.memory].bits // 8)


def model_identity(model: Model) -> int:
    """A digest, never 0, of all that decides a core's answers. A core that holds the model shows it."""
    digest = hashlib.sha256(json.dumps([model.spec.to_dict(), model.reject], sort_keys=True).encode())
    digest.update(model.prototypes.astype("<u8").tobytes() + model.owners.astype("<i4").tobytes())
    if isinstance(model, VotingModel):
        digest.update(model.reaches.astype("<u2").tobytes() + model.weights.tobytes() + bytes([model.wheel]))
    return int.from_bytes(digest.digest()[: IDENTITY_BITS // 8], "little") or 1


def _prototype_bits(config: CoreConfig, model: Model) -> np.ndarray:
    count, bits = len(model.prototypes), model.spec.bits
    octets = model.prototypes.astype("<u8").view(np.uint8)
    table = np.zeros((config.rows * config.lanes, config.slices * config.slice_bits), np.uint8)
    table[:count, :bits] = np.unpackbits(octets, axis=1, count=bits, bitorder="little")
    by_slice = table.reshape(config.rows, config.lanes, config.slices, -1).transpose(2, 0, 1, 3)
    return by_slice.reshape(config.rows * config.slices, -1)


def _tally_bits(config: CoreConfig, model: Model) -> np.ndarray:
    tally, fields = _size(tally_fields(config)), settings_fields(config)
    table = np.zeros(((tally_words(config) + _size(fields)) * config.lanes, tally), np.uint8)
    if isinstance(model, VotingModel):
        entries = np.pad(model.reaches, (config.rows, 0))
    else:
        entries = 1 | model.owners.astype(np.int64) << 1
    table[: len(entries)] = entries[:, None] >> np.arange(tally) & 1
    table = table.reshape(-1, config.lanes * tally)
    settings = pack_fields(fields, reject=model.reject, identity=model_identity(model), complete=1)
    table[tally_words(config) :, 0] = [settings >> bit & 1 for bit in range(_size(fields))]
    return table


def _weight_bits(config: GreyConfig, model: VotingModel) -> np.ndarray:
    """No score is below that of a column of the lowest weight, so such a column neither wins nor rivals."""
    weights, count = np.full((config.rows, config.columns), -1 << WEIGHT_BITS - 1), len(model.weights)
    weights[:count, np.r_[: len(model.classes), -1]] = model.weights
    words = weights if config.parallel else weights.T.reshape(-1, 1)
    return (words[..., None] >> np.arange(WEIGHT_BITS) & 1).reshape(len(words), -1)


def _voter_words(config: VotingConfig, model: VotingModel) -> list[int]:
    """Room that the model leaves is filled with prototypes of no reach."""
    count, columns = model.weights.shape
    nibbles = np.pad(
        model.weights & 15, ((0, 0), (0, -(-config.columns // WORD_WEIGHTS) * WORD_WEIGHTS - columns))
    )
    weights = nibbles.reshape(count, -1, WORD_WEIGHTS) @ (1 << WEIGHT_BITS * np.arange(WORD_WEIGHTS))
    rows = np.column_stack([model.reaches, model.prototypes.astype("<u8").view("<u2"), weights])
    values = {"identity": model_identity(model), "reject": model.reject, "classes": len(model.classes)}
    settings = np.frombuffer(
        pack_fields(VOTER_FIELDS, **values).to_bytes(_size(VOTER_FIELDS) // 8, "little"), "<u2"
    )
    return [*np.pad(rows, ((0, config.capacity - count), (0, 0))).ravel().tolist(), *settings.tolist()]


def contents(config: CoreConfig, model: Model | None) -> Contents:
    """The words of every bank; all zero for no model."""
    if model is None:
        return {bank: [0] * bank.words for bank in banks(config)}
    if reason := config.misfit(model):
        raise CellprojError(f"{reason}; build a core for this model with `cellproj synth`")
    if isinstance(config, VotingConfig) and isinstance(model, VotingModel):
        return {banks(config)[0]: _voter_words(config, model)}
    tables = {"prototypes": _prototype_bits(config, model), "tallies": _tally_bits(config, model)}
    if isinstance(config, GreyConfig) and isinstance(model, VotingModel):
        tables["weights"] = _weight_bits(config, model)
    return {
        bank: (tables[bank.table][:, bank.start :][:, : bank.width] @ (1 << np.arange(bank.width))).tolist()
        for bank in banks(config)
    }


def words_digest(words: Contents, stored: bytes = b"") -> str:
    """SHA-256 of the words of some banks, and of what the flash holds beside them."""
    return hashlib.sha256(json.dumps(list(words.values())).encode() + stored).hexdigest()


def contents_digest(config: CoreConfig, model: Model | None) -> str:
    """SHA-256 of what a core's memories start with. It changes with the model, and with its layout."""
    return words_digest(contents(config, model))


def image_bytes(config: CoreConfig) -> int:
    """The length of any `model_image` for this shape."""
    words = sum(bank.words for bank in banks(config))
    return CRC_BYTES + (2 * words if isinstance(config, VotingConfig) else word_bytes(config) * (words + 1))


def model_image(config: CoreConfig, model: Model) -> bytes:
    """The bytes for a core's `load` stream: a word that clears `complete`, then bank after bank.

    Those of a model that stretches are just its words. Either way they are `sealed` for this shape.
    """
    words = [word for bank in contents(config, model).values() for word in bank]
    if isinstance(config, VotingConfig):
        return sealed(config, np.array(words, "<u2").tobytes())
    octets = np.array([0, *words], "<u8")[:, None].view(np.uint8)[:, : word_bytes(config)]
    return sealed(config, octets.tobytes())
