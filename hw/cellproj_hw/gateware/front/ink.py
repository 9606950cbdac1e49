"""Everything from grey pixels to feature bits, and what it costs."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from cellproj.errors import CellprojError, whole_number
from cellproj.spec import FRAME_SIDE, BoxNormaliser, MomentNormaliser, Spec, SummedWindows, Windows

from ..lib.pipeline import Hold, chain, ports
from ..lib.streams import feature_beat, pixel_beat, slice_bits, slice_count
from .edge_planes import EdgePlanes
from .extract import ExtractProjection, ExtractWindows
from .grey_planes import GreyPlanes, WideGreyPlanes
from .normalise.contrast import MeasureContrast
from .normalise.measure import BOX, SUMS, MeasureBox, MeasureMoments
from .normalise.sample import SampleBox, SampleGrey, SampleMoments
from .normalise.solve import SPREADS, SolveBox, SolveMoments, SolveSpreads
from .store import Store
from .sum_windows import SumWindows
from .threshold import Threshold


def _lanes(pixels_per_beat: int) -> int:
    """The pixels of the normalised bitmap that are made in one beat."""
    return min(pixels_per_beat, 16)


class Front(wiring.Component):
    """Takes frames as pixel beats on `i`, and gives their feature beats on `o`, in order.

    The bits are those of `cellproj.extract`, for every spec with a threshold. One frame is measured and
    solved while the one before it is sampled. Either stream may stall at any time; `i.ready`, `o.valid` and
    `o.payload` depend on registers alone. A reset drops every frame that is under way.
    """

    def __init__(self, spec: Spec, pixels_per_beat: int) -> None:
        if spec.stretches:
            raise CellprojError("the front of a spec that stretches is GreyFront")
        self.spec, self.pixels_per_beat = spec, pixels_per_beat
        super().__init__(ports(pixel_beat(pixels_per_beat), feature_beat(slice_bits(spec))))

    def elaborate(self, platform: Any) -> Module:
        spec, normaliser, pixels = self.spec, self.spec.normaliser, self.pixels_per_beat
        assert isinstance(normaliser, BoxNormaliser | MomentNormaliser)
        lanes = _lanes(pixels)
        # At a row a beat, solving takes longer than a frame, so its parts must work on different frames.
        # At a pixel a beat the input can wait for it, which saves the registers between them.
        overlap = pixels > 1

        parts: dict[str, wiring.Component] = {}
        sampler: SampleBox | SampleMoments
        if isinstance(normaliser, BoxNormaliser):
            parts |= {"measure": MeasureBox(pixels)}
            parts |= {"hold": Hold(BOX)} if overlap else {}
            parts |= {"solve": SolveBox(normaliser)}
            sampler = SampleBox(normaliser, lanes)
        else:
            parts |= {"measure": MeasureMoments(pixels)}
            parts |= {"hold_sums": Hold(SUMS)} if overlap else {}
            parts |= {"solve_spreads": SolveSpreads()}
            parts |= {"hold_spreads": Hold(SPREADS)} if overlap else {}
            parts |= {"solve": SolveMoments(normaliser)}
            sampler = (SampleGrey if spec.votes else SampleMoments)(normaliser, lanes)
        parts |= {"sample": sampler}
        if isinstance(spec.cells, Windows):
            parts |= {"planes": EdgePlanes(spec.size, lanes), "extract": ExtractWindows(spec, lanes)}
        elif isinstance(spec.cells, SummedWindows):
            planes = WideGreyPlanes(lanes) if lanes > 1 else GreyPlanes(tones=True)
            parts |= {"planes": planes, "extract": SumWindows(spec.cells, lanes)}
        else:
            parts |= {"extract": ExtractProjection(spec, lanes)}

        slots = 4 if overlap else 2
        store = Store(pixels, **sampler.window_shape, slots=slots)
        # The sampler frees a frame's slot a little before it has done with the frame's contrast.
        taps = {"contrast": MeasureContrast(pixels, slots + 1)} if spec.votes else {}
        m = chain(self, threshold=Threshold(pixels, keep=spec.votes), **taps, store=store, **parts)
        for tap in taps.values():
            wiring.connect(m, tap.contrast, sampler.contrast)
        wiring.connect(m, sampler.window, store.window)
        return m


def cycles_per_frame(spec: Spec, pixels_per_beat: int, height: int, width: int) -> int:
    """The cycles that a frame of this size takes, at most, in a steady stream that nothing else stalls.

    The width makes no difference, since every row is filled up to 32 columns.
    """
    pixel_beat(pixels_per_beat)
    whole_number("width", width, 1, FRAME_SIDE)
    taking = whole_number("height", height, 1, FRAME_SIDE) * FRAME_SIDE // pixels_per_beat
    box = isinstance(spec.normaliser, BoxNormaliser)
    # The longest timetables of any spec: all the solver's stages in a row, and the slowest of them.
    solving, slowest = (12, 12) if box else (100, 56)
    taking += solving if pixels_per_beat == 1 else 1
    row = spec.size // _lanes(pixels_per_beat)
    sampling = spec.size * row * (3 if box and spec.size < FRAME_SIDE else 1)
    emptying = row + 1 if isinstance(spec.cells, Windows | SummedWindows) else slice_count(spec)
    if spec.votes and pixels_per_beat == 1:  # each row has a 33rd step, and one row in four takes two a pixel
        emptying += FRAME_SIDE + FRAME_SIDE**2 // SummedWindows.stride
    return max(taking, slowest, sampling + emptying)


def block_rams(spec: Spec, pixels_per_beat: int) -> int:
    """Of the frame store and the grey stages: an iCE40's at a pixel a beat, an ECP5's at a row a beat."""
    if isinstance(spec.normaliser, BoxNormaliser):
        return 2 if pixels_per_beat == 1 else 1
    return 4 + 2 * spec.votes if pixels_per_beat == 1 else 8
