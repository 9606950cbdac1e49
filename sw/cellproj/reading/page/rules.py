"""Which straight lines of a level page are ruling, boxes and combs, and which are strokes of glyphs."""

from typing import NamedTuple

import numpy as np
import scipy

from .paper import Darkness
from .pieces import find_pieces
from .segments import MASS, START, START_Y, STOP, STOP_Y, THICKNESS, erase_segments, find_segments
from .strokes import stretch, usual_darkness

SLENDER = 10
"""A rule or the side of a box is at least this many times as long as it is thick."""
LONG = 2.6
"""No stroke of a glyph is this many glyph heights long."""
MOST = 2000
"""Only this many of the longest segments each way are considered."""


class _Limits(NamedTuple):
    """Heights are those of a glyph. A comb is a rule with teeth standing on it."""

    shortest: int = 20  # pixels
    slack: int = 3  # pixels by which two rules may miss each other
    bow: float = 0.004  # more, as a share of the rule's length
    unlike: float = 0.55  # logarithm of the ratio of darkness of two rules that meet, at most
    margin_rules: int = 4  # that a margin crosses, at least
    teeth: int = 3  # at least
    usual_tooth: int = 40  # percentile of their lengths
    tooth_spread: float = 0.15  # share of that length by which a tooth may differ
    tooth_slack: int = 2  # pixels more
    least_pitch: float = 0.4  # heights between teeth
    most_pitch: int = 3  # heights
    out_of_step: float = 0.08  # pitches, at most
    full: float = 0.75  # share of its teeth that a comb must show
    short_tooth: float = 0.85  # heights
    overrun: float = 0.2  # pitches by which a comb of longer teeth may run past them
    above_noise: float = 2.5  # deviations that a rule is dark, at least
    faintest: float = 0.1  # share of the usual ink's darkness
    thickest: int = 2  # strokes
    thickest_slack: int = 5  # pixels more
    wall: float = 1.05  # heights that the side of a box is long, at least
    lid: float = 0.7  # the same for its top and bottom
    joint: int = 80  # percentile of the rules' thickness that is cleared around a joint
    joint_slack: int = 4  # pixels more
    joint_cut: int = 3  # times fainter than a joint's darkest pixel is paper


RULE = _Limits()


def _lengths(table: np.ndarray) -> np.ndarray:
    return table[:, STOP] - table[:, START]


def _slender(table: np.ndarray) -> np.ndarray:
    return _lengths(table) >= np.maximum(SLENDER * table[:, THICKNESS], RULE.shortest)


def _longest(table: np.ndarray) -> np.ndarray:
    return table[np.argsort(-_lengths(table), kind="stable")[:MOST]]


def _level_at(table: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Where each segment lies across, at the positions in its row of `along`."""
    slopes = (table[:, STOP_Y] - table[:, START_Y]) / _lengths(table)
    return table[:, [START_Y]] + slopes[:, None] * (along - table[:, [START]])


class _Lattice:
    """Where segments across the page meet segments down it that look like the same print."""

    def __init__(self, across: np.ndarray, down: np.ndarray) -> None:
        self.across, self.down = across, down
        self.ys = _level_at(across, down[None, :, START_Y])
        self.xs = _level_at(down, self.ys.T).T
        slack = across[:, [THICKNESS]] + down[:, THICKNESS] + RULE.slack
        bow = slack + RULE.bow * _lengths(across)[:, None]
        within = (self.xs > across[:, [START]] - slack) & (self.xs < across[:, [STOP]] + slack)
        within &= (self.ys > down[:, START] - bow) & (self.ys < down[:, STOP] + bow)
        self.meets = within & (np.abs(np.log(across[:, [MASS]] / down[:, MASS])) < RULE.unlike)
        at_end = np.minimum(np.abs(self.ys - down[:, START]), np.abs(self.ys - down[:, STOP])) < bow
        self.ends = self.meets & at_end

    def walls(self) -> np.ndarray:
        """The segments down that close a cell with another, or cross several rules as a margin does."""
        meets = self.meets & _slender(self.down)
        return (meets[meets.sum(axis=1) >= 2].sum(axis=0) >= 2) | (meets.sum(axis=0) >= RULE.margin_rules)

    def teeth(self, rules: np.ndarray, height: float) -> np.ndarray:
        """The segments down that stand on a rule at an even pitch, all along it, and are of one length."""
        teeth = np.zeros(len(self.down), np.bool_)
        lengths = _lengths(self.down)
        for rule in np.flatnonzero(rules & (self.ends.sum(axis=1) >= RULE.teeth)):
            standing = np.flatnonzero(self.ends[rule])
            usual = np.percentile(lengths[standing], RULE.usual_tooth)
            xs = self.xs[rule, standing]
            spread = RULE.tooth_spread * usual + RULE.tooth_slack
            alike = np.sort(xs[np.abs(lengths[standing] - usual) <= spread])
            steps = np.diff(alike)
            steps = steps[steps > RULE.least_pitch * height]
            if len(steps) < 2 or np.median(steps) > RULE.most_pitch * height:
                continue
            # A tooth that a glyph touches seems longer or shorter, but is still in step.
            phases = (xs[:, None] - alike) / np.median(steps)
            whole = (np.abs(phases - np.rint(phases)) < RULE.out_of_step) & (np.abs(np.abs(phases) - 1.5) < 1)
            in_step = whole.sum(axis=1) >= 2
            span = _lengths(self.across)[rule]
            is_full = in_step.sum() >= RULE.full * (span / np.median(steps) + 1)
            # Underlined ones are as tall as glyphs, and their line runs on past them.
            reaches_ends = is_full and np.ptp(xs[in_step]) > span - RULE.overrun * np.median(steps)
            if reaches_ends or (is_full and usual < RULE.short_tooth * height):
                teeth[standing[in_step]] = True
        return teeth


def without_rules(dark: Darkness, stroke: float) -> Darkness:
    """The page without its rules; `dark` itself if it has none. Strokes that cross a rule stay whole."""
    weak = int(max(RULE.above_noise * dark.noise, RULE.faintest * usual_darkness(dark, stroke)))
    widest = int(RULE.thickest * stroke + RULE.thickest_slack)
    turned = np.ascontiguousarray(dark.pixels.T)
    across = find_segments(dark.pixels, weak, widest)
    across, down = _longest(across[_slender(across)]), _longest(find_segments(turned, weak, widest))
    if not len(across) and not _slender(down).any():
        return dark
    lattice = _Lattice(across, down)

    def erased(rows: np.ndarray, columns: np.ndarray) -> Darkness:
        out = dark.pixels.copy()
        erase_segments(dark.pixels, across[rows], weak, widest, out)
        erase_segments(turned, down[columns], weak, widest, out.T)
        _erase_joints(lattice, lattice.meets & rows[:, None] & columns, weak, out)
        return Darkness(out, dark.noise)

    # Glyphs are measured without anything that may be a rule; their upright stems stay to be measured.
    walls = lattice.walls()
    bare = find_pieces(stretch(erased(np.ones(len(across), np.bool_), walls), stroke)[::2, ::2].copy())
    height = 2 * bare.usual_height(np.flatnonzero(bare.heights > 2 * stroke))
    walls &= _lengths(down) >= RULE.wall * height
    lids = (lattice.meets[:, walls].sum(axis=1) >= 2) & (_lengths(across) >= RULE.lid * height)
    rows = lids | (_lengths(across) >= LONG * height)
    walls &= lattice.meets[rows].sum(axis=0) >= 2
    columns = walls | lattice.teeth(rows, height) | (_slender(down) & (_lengths(down) >= LONG * height))
    return erased(rows, columns) if rows.any() or columns.any() else dark


def _erase_joints(lattice: _Lattice, joints: np.ndarray, weak: int, out: np.ndarray) -> None:
    """Clear the dots that are left where two rules met, unless a stroke runs through."""
    rows, columns = np.nonzero(joints)
    if not len(rows):
        return
    thickness = np.maximum(lattice.across[rows, THICKNESS], lattice.down[columns, THICKNESS])
    reach = int(np.percentile(thickness, RULE.joint)) + RULE.joint_slack
    steps, within_patch = np.arange(-reach, reach + 1), np.zeros((3, 3, 3), np.bool_)
    within_patch[1] = scipy.ndimage.generate_binary_structure(2, 1)
    ys = (lattice.ys[rows, columns].astype(int)[:, None] + steps).clip(0, out.shape[0] - 1)
    xs = (lattice.xs[rows, columns].astype(int)[:, None] + steps).clip(0, out.shape[1] - 1)
    patches = out[ys[:, :, None], xs[:, None]]
    cuts = np.maximum(patches.max(axis=(1, 2), keepdims=True) // RULE.joint_cut, min(weak, 255))
    labels, count = scipy.ndimage.label(patches > cuts, within_patch)
    is_dot = np.ones(count + 1, np.bool_)
    is_dot[0] = is_dot[labels[:, [0, -1]]] = is_dot[labels[:, :, [0, -1]]] = False
    joint, y, x = np.nonzero(is_dot[labels])
    out[ys[joint, y], xs[joint, x]] = 0
