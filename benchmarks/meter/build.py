"""Train the built-in `meter`: python -m benchmarks.meter.build"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

import cellproj
from benchmarks.corpus import CACHE, DATA
from cellproj import VotingModel
from cellproj.model.loading import BUILT_IN_FOLDER
from cellproj.training import Recipe
from cellproj.training.meters.drawing import Typefaces
from cellproj.training.meters.numerals import SIDE, from_masks
from cellproj.training.voting.trainer import calibrated, judged

from .crops import FOLDS, Crops, crops

CREDIT = (
    "Learned from crops of meters by Frank Haverland and contributors (Apache 2.0), and from meters drawn "
    "with made-up digits and those of Chars74K (de Campos, Babu and Varma)."
)
PROTOTYPES = 280
"""The most that fit 48 KiB, which the UP5K's SPRAM has room for beside a 320x240 frame."""
POOL, PASSES = 3_600_000, 8
TWIN_EFFORT = 0.3
DISPLAY_WEIGHT = 3
MOST_SLANT = 0.05


@cache
def typefaces() -> Typefaces:
    """Made-up ones, and for wheels also the upright fonts of Chars74K's training split."""
    made_up, fonts = (
        Typefaces.drawn(500, np.random.default_rng(0)),
        np.load(DATA / "chars74k-fonts/train.npz"),
    )
    images, labels, names = fonts["images"], fonts["labels"], fonts["font"]
    faces, around = [], np.arange(SIDE) - (SIDE - 1) / 2
    for name in np.unique(names):
        face = from_masks([images[(names == name) & (labels == str(digit))][0] < 128 for digit in range(10)])
        zero = face[0] < 0
        if abs(around @ zero @ around) < MOST_SLANT * (around**2 @ zero).sum():
            faces += [face, face]
    return made_up._replace(wheels=np.concatenate([made_up.wheels, faces]))


def learn(data: Crops, effort: float) -> VotingModel:
    """A device's share goes by the square root of its crops."""
    _, device, counts = np.unique(data.devices, return_inverse=True, return_counts=True)
    recipe = Recipe(pool=(POOL, POOL), passes=PASSES, typefaces=typefaces())
    return cellproj.train(
        data.images,
        data.tenths / 10,
        "camera",
        wheel=True,
        prototypes=PROTOTYPES,
        weights=counts[device] ** -0.5 * np.where(data.displays, DISPLAY_WEIGHT, 1),
        recipe=recipe,
        effort=effort,
    )


def twin(fold: int, anew: bool = False) -> VotingModel:
    """A model of the same recipe that has seen none of a fold's devices."""
    path, data = CACHE / f"meter-twin-{fold}.model", crops("train")
    if anew or not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        learn(data.where(~np.isin(data.devices, FOLDS[fold])), TWIN_EFFORT).save(path)
    return cellproj.load(path)


def main() -> None:
    data, outcomes = crops("train"), []
    typefaces()
    with ThreadPoolExecutor(1) as beside:
        whole = beside.submit(learn, data, 1.0)
        for fold, devices in enumerate(FOLDS):
            model, unseen = twin(fold, anew=True), data.where(np.isin(data.devices, devices))
            outcomes.append(
                judged(model, cellproj.extract(unseen.images, "camera").words, unseen.tenths / 10)
            )
    model = calibrated(whole.result(), *map(np.concatenate, zip(*outcomes, strict=True)))
    replace(model, about={"credit": CREDIT, **model.about}).save(BUILT_IN_FOLDER / "meter.model")


if __name__ == "__main__":
    main()
