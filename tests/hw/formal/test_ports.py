"""Rule 1 of `test_handshake.py` for parts with several streams, and the buses' own rules.

Each proof is also run with the switch `broken`, which must be caught.
"""

import pytest
from amaranth import Cat, ClockDomain, Fragment, Module, Mux, Signal, Value
from amaranth.lib import wiring

from cellproj.spec import PRESETS
from cellproj_hw.config import CoreConfig
from cellproj_hw.gateware.bus.axi_lite import AxiLiteCore
from cellproj_hw.gateware.bus.axis import AxisCore
from cellproj_hw.gateware.bus.feeder import Feeder
from cellproj_hw.gateware.bus.wishbone import WishboneCore
from cellproj_hw.gateware.link.mailbox import Mailbox
from cellproj_hw.gateware.link.replies import Replier
from cellproj_hw.gateware.link.requests import Parser
from cellproj_hw.gateware.matcher.vote import result_layout
from tests.hw.formal.prover import add, implies, induction, past, search, verdicts

pytestmark = pytest.mark.slow


def shape(pixels=1):
    return CoreConfig(spec=PRESETS["paper"], capacity=4, pixels_per_beat=pixels)


class Hollow(wiring.Component):
    """The ports of a part, with nothing behind them."""

    def elaborate(self, platform):
        return Module()


class Proof:
    def __init__(self, stage):
        self.m, self.stage, self.broken, self.driven = Module(), stage, Signal(name="broken"), set()
        self.registers, self.free, self.claims, self.running = add(self.m, stage), [], [], 1
        if self.m.submodules.stage.domains.pop("sync", None):  # it is to run on the proof's clock
            self.running = stage.aresetn
            self.m.domains.sync = sync = ClockDomain()
            self.m.d.comb += [sync.clk.eq(stage.aclk), sync.rst.eq(~stage.aresetn)]

    def drive(self, target, value):
        self.m.d.comb += target.eq(value)
        self.driven.add(id(Value.cast(target)))

    def any(self, bits=1):
        self.free.append(Signal(bits, name=f"free{len(self.free)}"))
        return self.free[-1]

    def source(self, valid, ready, *payload):
        """Any source that keeps the rule. Returns that it waits."""
        waiting = past(self.m, valid & ~ready & self.running)
        self.drive(valid, waiting | self.any())
        for part in map(Value.cast, payload):
            self.drive(part, Mux(waiting, past(self.m, part), self.any(len(part))))
        return waiting

    def sink(self, valid, ready, *payload):
        """Any sink. When `broken`, the stage hears that it is ready though it is not."""
        takes = self.any()
        self.drive(ready, takes | self.broken)
        refused = past(self.m, valid & ~takes & self.running)
        self.claims.append(implies(refused, valid & (Cat(payload) == past(self.m, Cat(payload)))))

    def verdicts(self, folder, depth, reach, cuts=()):
        members = self.stage.signature.flatten(self.stage)
        inputs = [Value.cast(value) for _, member, value in members if member.flow == wiring.In]
        ports = [self.broken, *self.free, *(port for port in inputs if id(port) not in self.driven)]
        commands = ["hierarchy -top top", induction(depth, "broken 0"), search(reach, "broken 1")]
        return verdicts(self.m, self.claims, ports, commands, folder, cuts)


def ends(stream):
    return stream.valid, stream.ready, stream.payload


@pytest.mark.parametrize(("output", "reach"), [("pixels", 16), ("load", 24), ("verdict", 8)])
def test_the_parser(tmp_path, output, reach):
    proof = Proof(parser := Parser())
    waiting = proof.source(*ends(parser.i))
    proof.sink(*ends(getattr(parser, output)))
    proof.claims.append(implies(parser.pixels.valid, waiting))
    assert proof.verdicts(tmp_path, 3, reach) == ["proved", "refuted"]


def test_the_replier(tmp_path):
    proof = Proof(replier := Replier(result_layout(shape())))
    waiting = proof.source(*ends(replier.verdict))
    proof.sink(*ends(replier.o))
    proof.claims.append(implies(proof.registers["fsm_state"] != 0, waiting))
    assert proof.verdicts(tmp_path, 3, 6) == ["proved", "refuted"]


def test_the_mailbox(tmp_path):
    proof = Proof(mailbox := Mailbox(bytes(256)))
    proof.sink(*ends(mailbox.o))
    proof.claims.append(proof.registers["fetch"] + proof.registers["fetched"] + mailbox.o.valid <= 1)
    assert proof.verdicts(tmp_path, 1, 9, ["t:$memrd_v2"]) == ["proved", "refuted"]


@pytest.mark.parametrize("output", ["pixels", "load"])
def test_the_feeder(tmp_path, output):
    proof = Proof(feeder := Feeder())
    proof.sink(*ends(getattr(feeder, output)))
    assert proof.verdicts(tmp_path, 1, 6) == ["proved", "refuted"]


@pytest.mark.parametrize("pixels", [1, 32])
def test_axi_stream_ports_around_any_core_that_keeps_the_rule(tmp_path, pixels):
    axis = AxisCore(shape(pixels))
    Fragment.get(axis._core, None)  # Amaranth warns of a part that is never used
    axis._core = core = Hollow(axis._core.signature)
    proof = Proof(axis)
    proof.source(*ends(core.o))
    proof.source(axis.s_load_tvalid, axis.s_load_tready, axis.s_load_tdata, axis.s_load_tlast)
    proof.sink(*ends(core.i))
    proof.sink(*ends(core.load))
    proof.sink(axis.m_axis_tvalid, axis.m_axis_tready, axis.m_axis_tdata, axis.m_axis_tlast)
    assert proof.verdicts(tmp_path, 2, 4) == ["proved", "refuted"]


INNARDS = [f"top.stage.peripheral/{part}" for part in ("core", "queue", "feeder")]


def test_axi_lite_answers_each_request_once_and_soon_whatever_the_core_does(tmp_path):
    proof = Proof(bus := AxiLiteCore(shape()))
    m = proof.m
    proof.sink(bus.s_axi_bvalid, bus.s_axi_bready, bus.s_axi_bresp)
    proof.sink(bus.s_axi_rvalid, bus.s_axi_rready, bus.s_axi_rresp, bus.s_axi_rdata)
    for asked, ready, answered in (
        (bus.s_axi_awvalid & bus.s_axi_wvalid, bus.s_axi_awready & bus.s_axi_wready, bus.s_axi_bvalid),
        (bus.s_axi_arvalid, bus.s_axi_arready, bus.s_axi_rvalid),
    ):
        proof.claims += [
            ~(ready & answered),
            implies(past(m, asked & ~ready & ~answered & bus.aresetn), ready),
            implies(past(m, ready & bus.aresetn), answered),
        ]
    assert proof.verdicts(tmp_path, 2, 6, INNARDS) == ["proved", "refuted"]


def test_wishbone_acknowledges_within_two_cycles_and_only_when_asked(tmp_path):
    proof = Proof(bus := WishboneCore(shape()))
    asked, ack = bus.wb_cyc_i & bus.wb_stb_i, bus.wb_ack_o & ~proof.broken
    proof.claims += [implies(ack, asked), implies(asked & past(proof.m, asked & ~ack), ack)]
    assert proof.verdicts(tmp_path, 2, 4, INNARDS) == ["proved", "refuted"]
