"""Digits drawn from stroke templates, for the ways of writing that the American collections lack.

A template is cubic Bézier curves on a grid 10 high, with y downwards. Two points make a straight line.
"""

import numpy as np

from cellproj.training.strokes import draw_strokes

from .corpus import Part

_RING = ["3,0 -1,0 -1,10 3,10", "3,10 7,10 7,0 3,0"]
_LOOP = ["5.5,1.2 3,-1.8 -1.5,2 .6,4.2", ".6,4.2 2,5.6 5,4.5 5.5,1.2"]
_HOOK = ".3,2.2 1,-1 7,-.8 5,3.8"
_SEVEN = ["0,0 6,0", "6,0 2.2,10"]
TEMPLATES = {
    "0": [_RING, [*_RING, "5.6,.5 .4,9.5"], ["3,.5 -1,0 -1,10 3,10", "3,10 7,10 7,0 1.5,0"]],
    "1": [
        ["0,4.5 4,0", "4,0 4,10"],
        ["0,6 2,4.5 3.5,2.5 4.6,0", "4.6,0 4.6,10"],
        ["1.5,2.5 4,0", "4,0 4,10"],
        ["0,3.8 2,3 3.5,1.5 4.5,0", "4.5,0 3.6,10"],
        ["1,2.8 3.5,0", "3.5,0 3.5,10", ".8,10 6.2,10"],
        ["0,4 3.5,0", "3.5,0 3.5,10", "1,10 6,10"],
    ],
    "2": [
        [_HOOK, "5,3.8 4,6 2,8 0,10", "0,10 6.3,10"],
        [_HOOK, "5,3.8 3,10 -1,11.5 0,8.6", "0,8.6 1.5,6.5 3.5,11.5 6.8,9.3"],
        [_HOOK, "5,3.8 4,6 2,8 0,10", "0,10 2.5,8 4,11 6.5,9.3"],
    ],
    "3": [
        [".5,1.2 5,-2.3 8,3.6 2.2,4.6", "2.2,4.6 9,4.6 5.5,12.8 0,8.8"],
        [".4,0 5.5,0", "5.5,0 2,4.2", "2,4.2 9,4 5.5,12.8 0,8.8"],
    ],
    "4": [
        ["4.6,0 0,7", "0,7 6.6,7", "4.6,0 4.6,10"],
        ["3,0 0,7", "0,7 6.6,7", "4.4,4 4.4,10"],
        ["1,0 0,5.6", "0,5.6 5.4,5.2", "5.4,0 5,10"],
        [".5,0 -1,7 4,6.5 5.2,2.5", "5.4,0 4.8,10"],
    ],
    "5": [
        ["6,0 1.2,0", "1.2,0 .7,4.4", ".7,4.4 8,2 7,12.8 0,9"],
        ["6.5,0 2,.7", "1.2,0 .7,4.6", ".7,4.6 7.5,2.5 6,12.5 0,9.2"],
    ],
    "6": [
        ["5,0 0,1 -1.6,10 3,10", "3,10 7.5,9.6 6,2 .3,6.6"],
        ["3.6,0 0,5 -1,10 2.8,10", "2.8,10 7.5,9.6 5.5,3 .5,7"],
    ],
    "7": [
        [*_SEVEN, "1.2,5.2 6.8,5"],
        [*_SEVEN, "2,5.6 6,5.2", "0,0 0,1.8"],
        ["0,.8 2,-1 3.5,1.6 6,0", "6,0 2.5,10", "1,5.4 7,4.8"],
        [*_SEVEN, "0,0 0,2.6"],
        _SEVEN,
    ],
    "8": [
        ["3,0 -3,1 8,6 5.4,9", "5.4,9 4,10.6 1.5,10.4 .6,9", ".6,9 -1.5,5.5 9,1 3,0"],
        ["3,0 0,0 0,4.4 3,4.4", "3,4.4 6,4.4 6,0 3,0", "3,4.4 -1,4.4 -1,10 3,10", "3,10 7,10 7,4.4 3,4.4"],
    ],
    "9": [
        [*_LOOP, "5.5,1.2 6.2,9 4,11.6 .3,9"],
        [*_LOOP, "5.6,.6 5.6,10 3.5,12 0,8.2"],
        [*_LOOP, "5.5,1.2 5.6,5 4,8 2,10"],
        [*_LOOP, "5.6,.6 5.2,10"],
    ],
}
MOST_STROKES = 4


def _curve(text: str) -> np.ndarray:
    points = np.array([point.split(",") for point in text.split()], float)
    return points if len(points) == 4 else np.linspace(*points, 4)


def stroke_digits(each: int, rng: np.random.Generator) -> Part:
    """`each` glyphs of every template, with an unsteady hand and pens from fine to broad."""
    forms = [(label, form) for label, own in TEMPLATES.items() for form in own for _ in range(each)]
    curves, used = np.zeros((len(forms), MOST_STROKES, 4, 2)), np.zeros((len(forms), MOST_STROKES), bool)
    for n, (_, form) in enumerate(forms):
        points = np.array([_curve(text) for text in form])
        distinct, which = np.unique(points.reshape(-1, 2), axis=0, return_inverse=True)  # joints stay joined
        points += rng.normal(0, 0.33, distinct.shape)[which].reshape(points.shape)
        points[..., 0] = points[..., 0] * rng.uniform(0.7, 1.25) - points[..., 1] * rng.normal(0.1, 0.12)
        curves[n, : len(form)], used[n, : len(form)] = points, True
    frames = draw_strokes(curves, used, rng.uniform(0.04, 0.15, len(forms)))
    return Part(frames, np.array([label for label, _ in forms]))


def scribbles(count: int, rng: np.random.Generator) -> Part:
    """Two to four random curves each."""
    used = np.arange(MOST_STROKES) < rng.integers(2, MOST_STROKES + 1, (count, 1))
    frames = draw_strokes(rng.random((count, MOST_STROKES, 4, 2)), used, rng.uniform(0.05, 0.12, count))
    return Part(frames, np.full(count, ""))
