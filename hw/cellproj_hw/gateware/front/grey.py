"""Everything from grey pixels to feature bits, and what it costs."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from cellproj.spec import FRAME_SIDE, SummedCells

from ..lib.pipeline import chain, ports
from ..lib.streams import feature_beat, pixel_beat
from .frame_store import FRAME, FrameStore
from .grey_planes import GreyPlanes
from .stretch import Stretch
from .sum_cells import CELL_CYCLES, SumCells, pixel_cycles


class GreyFront(wiring.Component):
    """Takes frames as pixel beats on `i`, and gives their feature beats on `o`, in order.

    The bits are those of `cellproj.extract`. Either stream may stall at any time. A reset drops every frame
    that is under way.
    """

    def __init__(self, cells: SummedCells) -> None:
        self._cells = cells
        super().__init__(ports(pixel_beat(1), feature_beat(8 * cells.levels)))

    def elaborate(self, platform: Any) -> Module:
        store, stretch = FrameStore(), Stretch(FRAME)
        m = chain(
            self, store=store, stretch=stretch, grey_planes=GreyPlanes(), sum_cells=SumCells(self._cells)
        )
        wiring.connect(m, stretch.picture, store.picture)
        return m


def summing_cycles(cells: SummedCells) -> int:
    """At most this long passes from a frame's first pixel until its sums are whole."""
    return (FRAME_SIDE + 1) ** 2 * (1 + pixel_cycles(cells))


def giving_cycles(cells: SummedCells) -> int:
    """What a glyph's feature beats take if each is taken at once."""
    return CELL_CYCLES * len(cells.views) * cells.across**2
