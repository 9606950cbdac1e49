"""The camera's FIFO, with two clocks whose edges may come in any order, together, or not at all."""

from itertools import pairwise

import pytest
from amaranth import Cat, ClockDomain, Fragment, Module, Signal
from amaranth.lib.fifo import AsyncFIFO

from cellproj_hw.gateware.camera.dvp import CROSSING_DEPTH
from tests.hw.formal.prover import implies, induction, registers_within, search, verdicts


def gray(value):
    return value ^ value >> 1


def prove(depth, commands, folder):
    """Entry n carries the number n. A `greedy` writer counts entries that the FIFO did not take."""
    m, bits = Module(), depth.bit_length()
    fifo = AsyncFIFO(width=bits, depth=depth)
    m.domains += (domains := [ClockDomain("write"), ClockDomain("read")])
    m.submodules.fifo = fragment = Fragment.get(fifo, None)
    r = registers_within(fragment)
    written, read, greedy = Signal(bits), Signal(bits), Signal(name="greedy")
    m.d.comb += [fifo.w_data.eq(written), *(domain.rst.eq(0) for domain in domains)]
    m.d.write += written.eq(written + (fifo.w_en & (fifo.w_rdy | greedy)))
    m.d.read += read.eq(read + (fifo.r_en & fifo.r_rdy))
    in_order, level = Signal(name="in_order"), (written - read)[:bits]
    m.d.comb += in_order.eq(implies(fifo.r_rdy, fifo.r_data == read))

    def seen(name):
        return Cat(r[name][n:].xor() for n in range(bits))

    # What each side believes of the other lags behind the truth, stage by stage.
    places = [seen("consume_cdc.stage1"), seen("consume_cdc.stage0"), read]
    places += [seen("produce_cdc.stage1"), seen("produce_cdc.stage0"), written]
    ahead = [(place - places[0])[:bits] for place in places]
    claims = [
        implies(fifo.w_rdy, level < depth),
        implies(fifo.r_rdy, level != 0),
        r["produce_w_bin"] == written,
        r["consume_r_bin"] == read,
        r["produce_w_gry"] == gray(written),  # so one bit changes at a time, and either sample of it is true
        r["consume_r_gry"] == gray(read),
        ahead[-1] <= depth,
        *(earlier <= later for earlier, later in pairwise(ahead)),
        implies(r["rst_cdc.stage0"], r["rst_cdc.stage1"] & (places[4] == 0)),
        implies(r["rst_cdc.stage1"], (places[3] == 0) & (read == 0)),
    ]
    ports = [fifo.w_en, fifo.r_en, greedy, in_order, *(domain.clk for domain in domains)]
    return verdicts(m, claims, ports, ["memory", "clk2fflogic", "opt_clean", *commands], folder)


@pytest.mark.slow
def test_no_entry_is_overwritten_or_read_before_it_is_written(tmp_path):
    assert prove(CROSSING_DEPTH, [induction(2, "greedy 0")], tmp_path) == ["proved"]


@pytest.mark.slow
def test_entries_of_a_short_one_keep_their_order_and_a_greedy_writer_is_caught(tmp_path):
    commands = [search(24, "greedy 0", claim="in_order"), search(14, "greedy 1")]
    assert prove(4, commands, tmp_path) == ["proved", "refuted"]
