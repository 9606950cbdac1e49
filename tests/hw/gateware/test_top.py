"""The top level under cocotb, with cocotbext-uart as the host: a UART that shares no code with ours."""

from dataclasses import replace

import numpy as np
import pytest
from cocotb.triggers import with_timeout
from cocotbext.uart import UartSink, UartSource

import cellproj
from cellproj.frames import Frames
from cellproj_hw.config import CoreConfig
from cellproj_hw.driver.description import Description
from cellproj_hw.driver.protocol import (
    FLAG,
    Command,
    ReplyReader,
    frame_body,
    recognition,
    request,
    result_type,
)
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.benches.streams import start
from cellproj_sim.design import generated
from cellproj_sim.runner import run_bench
from tests.sim.samples import assert_same

CLOCK_HZ, BAUD = 100_000_000, 19_000_000


async def converse(dut, requests, baud):
    source, sink = UartSource(dut.rx, baud), UartSink(dut.tx, baud)
    source.log.disabled = sink.log.disabled = True
    await start(dut)
    heard = bytearray()
    for count, wire in enumerate(requests, 1):
        await source.write(wire)
        await source.wait()
        while heard.count(FLAG) < 2 * count:
            heard += await with_timeout(sink.read(), 1, "ms")
    return bytes(heard)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulator", "pixels_per_beat"), [("verilator", 32), ("icarus", 1)], indirect=["simulator"]
)
def test_describe_recognise_and_load_over_the_pins(digits, simulator, pixels_per_beat):
    first = cellproj.train(digits[0][:8], digits[1][:8], "paper")
    second = replace(cellproj.train(digits[0][8:14], digits[1][8:14], "paper"), reject=3)
    config = CoreConfig(spec=first.spec, capacity=8, pixels_per_beat=pixels_per_beat)
    wide = np.pad(digits[0][20, ::6], [(0, 0), (0, 8)], constant_values=0x7E)
    frames = Frames.of([digits[0][21, ::3, ::3], wide, np.zeros((2, 1), np.uint8)], [100, 0x7D, 9], False)
    asks = [(Command.RECOGNISE, frame_body(frames.picture(n), frames.thresholds[n], False)) for n in range(3)]
    script = [
        (Command.DESCRIBE, b""),
        *asks,
        (Command.UNLOCK, b""),
        (Command.LOAD, model_image(config, second)),
        *asks,
    ]
    wires = [request(command, ticket, body) for ticket, (command, body) in enumerate(script)]

    design = generated(Top, config, first, CLOCK_HZ, BAUD)
    replies = ReplyReader().feed(run_bench(design, converse, wires, BAUD, simulator=simulator))

    holders = [first] * 5 + [second] * 4
    assert [reply[:3] for reply in replies] == [(n, 0, model_identity(m)) for n, m in enumerate(holders)]
    assert Description.decode(replies[0].body, first.spec).config == config
    for model, answers in ((first, replies[1:4]), (second, replies[6:])):
        results = np.frombuffer(b"".join(reply.body for reply in answers), result_type(3))
        assert_same(recognition(model, results), model.recognise(frames))
