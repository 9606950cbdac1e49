"""Feature beats to a label, by every prototype's vote."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In

from cellproj.model import Model
from cellproj.spec import FRAME_SIDE, SummedCells

from ...config import MEMORIES, WORD_BITS, WORD_WEIGHTS, VotingConfig
from ...image import contents
from ..front.grey import giving_cycles, summing_cycles
from ..front.sum_cells import CELL_CYCLES, SUM_BITS
from ..lib.pipeline import chain
from ..lib.streams import feature_beat, slice_bits, slice_count
from .regroup import Regroup
from .scores import Scores, voting_cycles
from .vote import model_ports
from .voter_store import VoterStore
from .winner import Winner, winner_cycles


class VotingClassifier(wiring.Component):
    """Store, scores and winner. It has the ports of a `Classifier`."""

    def __init__(self, config: VotingConfig, model: Model | None = None, *, shared: bool = False) -> None:
        self.config, self.store = config, VoterStore(config, shared=shared)
        if model is not None:
            words = contents(config, model)
            if config.boots:
                self.store.fill(words)
        super().__init__(
            {"i": In(stream.Signature(feature_beat(slice_bits(config.spec)))), **model_ports(config)}
        )

    def elaborate(self, platform: Any) -> Module:
        config, store = self.config, self.store
        scores, winner = Scores(config), Winner(config)
        m = chain(self, regroup=Regroup(slice_bits(config.spec), WORD_BITS), scores=scores, winner=winner)
        m.submodules.store = store
        wiring.connect(m, scores.voters, store.port)
        wiring.connect(m, winner.scores, scores.scores)
        wiring.connect(m, wiring.flipped(self.load), store.load)
        m.d.comb += [
            winner.settings.eq(store.settings),
            self.loaded.eq(store.port.loaded),
            self.identity.eq(store.settings.identity),
        ]
        return m


def grey_cycles(config: VotingConfig, classifiers: int = 1) -> tuple[int, int]:
    """The most cycles between results in a steady stream, and from a reset to the first result."""
    cells = config.spec.cells
    assert isinstance(cells, SummedCells)
    giving = giving_cycles(cells) + slice_count(config.spec) * (
        cells.levels // 4
    )  # two words take two cycles
    summing, deciding = summing_cycles(cells), voting_cycles(config) + winner_cycles(config)
    return max(giving + summing, deciding // classifiers), giving_cycles(
        cells
    ) + summing + giving + deciding + CELL_CYCLES


def grey_block_rams(config: VotingConfig) -> int:
    """All but the model's: the frame, two rows, the sums, the views, a prototype's weights, the scores."""
    block, sums = MEMORIES[config.memory], 4 * slice_count(config.spec)
    shapes = [(8, FRAME_SIDE**2), (16, FRAME_SIDE), (SUM_BITS, sums), (SUM_BITS, sums)]
    shapes += [(WORD_BITS, 2 * config.prototype_words)] * config.spec.views
    shapes += [(WORD_BITS, config.columns // WORD_WEIGHTS + 1), (32, config.columns)]
    return sum(
        max(-(-bits // block.bits), -(-bits * words // (block.bits * block.words))) for bits, words in shapes
    )
