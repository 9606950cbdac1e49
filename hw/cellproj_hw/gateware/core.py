"""The whole recogniser: grey pixels in, a label out."""

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from cellproj.model import Model
from cellproj.spec import SummedCells

from ..config import CoreConfig, GreyConfig, VotingConfig
from ..image import contents
from .front.grey import GreyFront
from .front.ink import Front
from .lib.pipeline import chain
from .lib.streams import feature_beat, pixel_beat, slice_bits
from .matcher.grey_scores import GreyMatcher, MorePasses
from .matcher.match import Matcher
from .matcher.model_store import Store
from .matcher.regroup import Regroup
from .matcher.vote import Vote, model_ports
from .matcher.voting import VotingClassifier


class Classifier(wiring.Component):
    """Store, matcher and vote: a `Core` for designs that have feature beats already."""

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self.config = config
        self.store = Store(config)
        if model is not None:
            words = contents(config, model)
            if config.boots:
                self.store.fill(words)
        beats = stream.Signature(feature_beat(slice_bits(config.spec)))
        super().__init__({"i": In(beats), **model_ports(config)})

    def elaborate(self, platform: object) -> Module:
        config, store = self.config, self.store
        parts: dict[str, wiring.Component] = {"regroup": Regroup(slice_bits(config.spec), config.slice_bits)}
        judge: GreyMatcher | Vote
        if isinstance(config, GreyConfig):
            parts |= {} if config.parallel else {"more_passes": MorePasses(config)}
            parts["matcher"] = judge = GreyMatcher(config)
        else:
            parts |= {"matcher": Matcher(config), "vote": (judge := Vote(config))}
        m = Module()
        m.submodules.store = store
        chain(self, m, **parts)
        wiring.connect(m, parts["matcher"].store, store.port)
        wiring.connect(m, wiring.flipped(self.load), store.load)
        m.d.comb += [
            judge.reject.eq(store.reject),
            self.loaded.eq(store.port.loaded),
            self.identity.eq(store.identity),
        ]
        return m


class Core(wiring.Component):
    """A recogniser of the shape `config`, which starts with `model` inside if its memory allows that.

    i
        Frames, as `pixel_beat`s.
    o
        A `result_layout` for each frame, in order. Holding it back stalls `i`, and loses nothing.
    load
        The bytes of `model_image`, to replace the model. A frame that is matched meanwhile is rejected.
    loaded, identity
        A whole model is inside, and then its `model_identity`. `loaded` rises within 64 cycles of a reset
        or of a load's last byte.
    features, features_valid
        For test benches: each feature beat, in the one cycle in which it passes to the matcher.
    """

    def __init__(self, config: CoreConfig, model: Model | None = None) -> None:
        self.config = config
        self.classifier: Classifier | VotingClassifier = (
            VotingClassifier(config, model) if isinstance(config, VotingConfig) else Classifier(config, model)
        )
        super().__init__(
            {
                "i": In(stream.Signature(pixel_beat(config.pixels_per_beat))),
                **model_ports(config),
                "features": Out(feature_beat(slice_bits(config.spec))),
                "features_valid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, spec, pixels = Module(), self.config.spec, self.config.pixels_per_beat
        front = GreyFront(spec.cells) if isinstance(spec.cells, SummedCells) else Front(spec, pixels)
        m.submodules.front = front
        m.submodules.classifier = classifier = self.classifier
        wiring.connect(m, wiring.flipped(self.i), front.i)
        wiring.connect(m, front.o, classifier.i)
        wiring.connect(m, classifier.o, wiring.flipped(self.o))
        wiring.connect(m, wiring.flipped(self.load), classifier.load)
        m.d.comb += [
            self.loaded.eq(classifier.loaded),
            self.identity.eq(classifier.identity),
            self.features.eq(front.o.payload),
            self.features_valid.eq(front.o.valid & front.o.ready),
        ]
        return m
