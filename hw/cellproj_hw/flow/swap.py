"""Putting a model into a design that is already routed.

The design is built with noise in its memories. icebram or ecpbram then finds each column of that noise in the
block RAMs, wherever synthesis put it, and writes the model's column in its place.
"""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cellproj.errors import CellprojError

from ..config import MEMORIES, CoreConfig
from ..image import Bank, Contents, banks
from .toolchain import run_tool

DIGIT_BITS = 4
"""The tools read hexadecimal, so they take columns four at a time."""


def placeholder(config: CoreConfig, own: Iterable[Bank] | None = None) -> Contents:
    """What to build these banks with, or the core's. It comes from a hash, which no library can change."""

    def noise(bank: Bank) -> list[int]:
        octets = hashlib.shake_128(f"{bank.table} {bank.start}".encode()).digest(8 * bank.depth)
        words = np.frombuffer(octets, "<u8") >> np.uint64(64 - MEMORIES[config.memory].bits)
        return (words % (1 << bank.width)).tolist()

    return {bank: noise(bank) for bank in (banks(config) if own is None else own)}


def ram_blocks(routed: str) -> dict[str, list[int]]:
    """The contents of each block RAM of a routed design in text form, by the line that heads it."""
    blocks = re.findall(r"^(\.(?:ram_data|bram_init) .*)\n([0-9a-f\s]*)", routed, re.MULTILINE)
    return {head: [int(word, 16) for word in body.split()] for head, body in blocks}


def swap(config: CoreConfig, contents: Contents, routed: Path) -> Path:
    """Write beside the design `routed` a copy with `contents` where it has the `placeholder`."""
    before, after = _columns(config, placeholder(config, contents)), _columns(config, contents)
    swapped, odd = routed, len(before) % DIGIT_BITS
    if odd:  # icebram refuses a column that it cannot find, so these go first, with others left as they are
        kept = before[odd:DIGIT_BITS]
        swapped = _replace(config, before[:DIGIT_BITS], np.concatenate([after[:odd], kept]), swapped)
    swapped = _replace(config, before[odd:], after[odd:], swapped)
    if _ones_in_ram(swapped) - _ones_in_ram(routed) != after.sum() - before.sum():
        raise CellprojError(
            "the model's memories were not all found in the routed design; use the tools from pip"
        )
    return swapped


def _columns(config: CoreConfig, contents: Contents) -> np.ndarray:
    """A row for each bit of each run of words that is as long as a block RAM at its widest."""
    columns = []
    for bank, words in contents.items():
        padded = np.pad(np.array(words, np.int64), (0, bank.depth - len(words)))
        columns.append(
            (padded >> np.arange(bank.width)[:, None] & 1).reshape(-1, MEMORIES[config.memory].words)
        )
    return np.concatenate(columns)


def _replace(config: CoreConfig, before: np.ndarray, after: np.ndarray, design: Path) -> Path:
    folder, swapped = design.parent, design.with_name(f"swapped-{design.name}")
    for name, columns in (("before.hex", before), ("after.hex", after)):
        digits = (1 << np.arange(DIGIT_BITS)) @ columns.reshape(DIGIT_BITS, -1)
        (folder / name).write_text("".join(f"{digit:x}\n" for digit in digits.tolist()))
    if config.memory == "ecp5":
        run_tool(
            "ecpbram", ["-i", design.name, "-o", swapped.name, "-f", "before.hex", "-t", "after.hex"], folder
        )
    else:
        run_tool("icebram", ["before.hex", "after.hex"], folder, pipe=(design, swapped))
    return swapped


def _ones_in_ram(routed: Path) -> int:
    return sum(word.bit_count() for block in ram_blocks(routed.read_text()).values() for word in block)
