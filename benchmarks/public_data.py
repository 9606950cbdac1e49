"""Where the public data sets are kept. `python -m benchmarks.public_data [SET...]` fetches those that it can.

A checksum is of a file's content, not of its packing, so it also holds for a copy that was compressed anew.
"""

import argparse
import gzip
import hashlib
import io
import os
import sys
import zlib
from collections.abc import Mapping, Sequence
from http.client import HTTPException
from pathlib import Path
from typing import NamedTuple
from urllib.request import urlopen
from zipfile import BadZipFile

import numpy as np

from cellproj import CellprojError
from cellproj.runtime.files import atomic_write

CHOSEN = os.environ.get("CELLPROJ_DATA")
DATA = Path(CHOSEN or Path(__file__).parents[2] / "shared" / "data")
PARTIAL = "PARTIAL"
"""A file that marks a data folder as begun by this command. Tests skip the sets that such a folder lacks."""
TIMEOUT_SECONDS = 60
MOST_BYTES = 64 << 20
"""Of a download, which is held in memory until it is checked."""


class Download(NamedTuple):
    name: str
    url: str
    sha256: str


def _mnist(stem: str, sha256: str) -> Download:
    name = f"{stem}-ubyte.gz"
    return Download(name, f"https://storage.googleapis.com/cvdf-datasets/mnist/{name}", sha256)


def _cmaterdb(script: str, train: str, test: str) -> list[Download]:
    folder = f"https://raw.githubusercontent.com/prabhuomkar/CMATERdb/master/datasets/{script}-numerals"
    return [
        Download("train.npz", f"{folder}/training-images.npz", train),
        Download("test.npz", f"{folder}/testing-images.npz", test),
    ]


SETS = {
    "mnist": [
        _mnist("train-images-idx3", "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db"),
        _mnist("train-labels-idx1", "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5"),
        _mnist("t10k-images-idx3", "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7"),
        _mnist("t10k-labels-idx1", "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2"),
    ],
    "cmaterdb-bangla": _cmaterdb(
        "bangla",
        train="8c36042ef7dfe0b8cb9c242ae8614b2213edf7be48de57525828681da25dedd2",
        test="bbe843730505d7e480bb77a0fdb2094b451153ff3696ef3bfa48d8752d277ec6",
    ),
    "cmaterdb-devanagari": _cmaterdb(
        "devanagari",
        train="ccbfed4e986103c526d516197e6f8c510e7dbe1413cc07b5293c38d071ba3290",
        test="c4431a420f7e515e8c7cca8553655a8a4786a907fca91a1636626b50203061d2",
    ),
    "cmaterdb-telugu": _cmaterdb(
        "telugu",
        train="b77bdf87c94f54b59973df803465aafda33dc2939fbcd9752f8832bd8e040947",
        test="754ee817d45aed2cdbc785dca650bc5d5f2346674b6ce71bad1de2476dd6dd6e",
    ),
}


def checksum(name: str, packed: bytes) -> str:
    """The SHA-256 of a gzipped file's content, or of an `.npz`'s images and labels as bytes."""
    if name.endswith(".gz"):
        return hashlib.sha256(gzip.decompress(packed)).hexdigest()
    with np.lib.npyio.NpzFile(io.BytesIO(packed)) as arrays:
        values = b"".join(arrays[key].astype(np.uint8).tobytes() for key in ("images", "labels"))
    return hashlib.sha256(values).hexdigest()


def _is_right(file: Download, packed: bytes) -> bool:
    try:
        return checksum(file.name, packed) == file.sha256
    except (OSError, EOFError, KeyError, ValueError, BadZipFile, zlib.error):
        return False


def _download(file: Download) -> bytes:
    try:
        with urlopen(file.url, timeout=TIMEOUT_SECONDS) as reply:
            packed = reply.read(MOST_BYTES)
    except (OSError, HTTPException) as error:
        raise CellprojError(f"{file.url}: {error}; try again, or get it by hand (docs/data.md)") from error
    if not _is_right(file, packed):
        raise CellprojError(f"{file.url}: the checksum is wrong, so nothing was kept; see docs/data.md")
    return packed


def fetch(files: Sequence[Download], folder: Path) -> int:
    """Check a set's files, and download those that it lacks: all of them, or none. Returns how many."""
    for file in files:
        if (path := folder / file.name).exists() and not _is_right(file, path.read_bytes()):
            raise CellprojError(f"{path}: the checksum is wrong; delete the file to fetch it again")
    fetched = {file.name: _download(file) for file in files if not (folder / file.name).exists()}
    is_first = not any(folder.parent.glob("*"))
    folder.mkdir(parents=True, exist_ok=True)
    if is_first:
        (folder.parent / PARTIAL).write_text("Tests skip the sets that are not here: see docs/data.md.\n")
    for name, packed in fetched.items():
        with atomic_write(folder / name) as output:
            output.write(packed)
    return len(fetched)


def main(arguments: Sequence[str], sets: Mapping[str, Sequence[Download]], folder: Path) -> int:
    parser = argparse.ArgumentParser(description=f"Fetch and check public data sets in {folder}.")
    parser.add_argument("names", nargs="*", metavar="SET", help=f"{', '.join(sets)}; by default all")
    names, status = parser.parse_args(arguments).names or list(sets), 0
    if unknown := [name for name in names if name not in sets]:
        parser.error(f"{unknown[0]} cannot be fetched; choose from {', '.join(sets)}, or see docs/data.md")
    for name in names:
        try:
            count = fetch(sets[name], folder / name)
        except (CellprojError, OSError) as error:
            print(error, file=sys.stderr)
            status = 1
        else:
            print(f"{folder / name}: {len(sets[name])} files checked, {count} of them fetched")
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:], SETS, DATA))
