"""A core takes a sealed image only if it is whole and made for its shape, and an unsealed one as it is."""

import random
from dataclasses import replace

import pytest
from amaranth.sim import Simulator

from cellproj_hw.config import CoreConfig, GreyConfig, VotingConfig
from cellproj_hw.gateware.matcher.model_store import Store
from cellproj_hw.gateware.matcher.voter_store import VoterStore
from cellproj_hw.image import image_bytes, model_image
from cellproj_hw.seal import crc
from tests.greys import SPECS, WINDOW_SPECS, random_grey, random_voters
from tests.hw.shapes import random_model, small_spec


def test_the_crc_has_the_catalogues_check_value():
    assert crc(b"123456789", 0) == 0xBD0BE338


def nearest(memory):
    model = random_model(small_spec(across=1), 4)
    return Store, CoreConfig(spec=model.spec, capacity=4, memory=memory), model


def grey():
    model = random_grey(WINDOW_SPECS["one-bar"], 2)
    return Store, GreyConfig(spec=model.spec, capacity=4), model


def voting():
    model = random_voters(SPECS["one-view"], 2)
    return VoterStore, VotingConfig(spec=model.spec, capacity=2), model


@pytest.mark.parametrize("make", [lambda: nearest("ice40"), lambda: nearest("ecp5"), grey, voting])
def test_which_images_are_taken(make):
    kind, config, model = make()
    good, chances, store, taken = model_image(config, model), random.Random(0), kind(config), []
    flipped = [bytearray(good) for _ in range(5)]
    for image, place in zip(
        flipped, [0, 1, len(good) - 1, *chances.sample(range(len(good)), 2)], strict=True
    ):
        image[place] ^= 1 << chances.randrange(8)
    others = [replace(config, capacity=config.capacity + 1), replace(config, class_bits=5)]
    refused = [*flipped, good[:-1], good[:-4], *(model_image(other, model) for other in others)]
    unsealed = bytes([good[0], good[1] & 15]) + good[2:-4]
    accepted = [good, unsealed, good + b"\xff\x01\x02"]

    async def bench(ctx):
        for image in [*accepted, *refused, good]:
            for n, byte in enumerate(image):
                ctx.set(store.load.payload, {"data": byte, "first": n == 0})
                ctx.set(store.load.valid, 1)
                await ctx.tick().until(store.load.ready)
            ctx.set(store.load.valid, 0)
            await ctx.tick().repeat(64)
            taken.append(ctx.get(store.port.loaded))

    simulator = Simulator(store)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert taken == [1] * len(accepted) + [0] * len(refused) + [1] and len(good) == image_bytes(config)
