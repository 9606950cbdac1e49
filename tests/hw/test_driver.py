"""The driver and the iCEBreaker's top level, joined at the UART pins in Verilator, on a line with faults."""

import random
from dataclasses import replace

import numpy as np
import pytest

import cellproj
from cellproj.frames import Frames
from cellproj.spec import PRESETS
from cellproj_hw.driver import Device, ModelUploaded
from cellproj_hw.driver.port import DeviceError
from cellproj_hw.driver.protocol import Command, ReplyReader, Status, frame_body, pack, request
from cellproj_hw.flow.plan import plan
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_identity, model_image
from cellproj_sim.design import generated
from cellproj_sim.emulator import BAUD, CLOCK_HZ
from cellproj_sim.line import Line
from tests.hw.shapes import random_model
from tests.sim.samples import assert_same, edge_frames, small_frames

slow = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("error::cellproj_hw.driver.ModelUploaded")


class Cable(Line):
    """A line whose bytes pass through `outward` and `inward`."""

    outward = inward = staticmethod(bytes)

    def write(self, data, seconds=0.0):
        super().write(self.outward(data))

    def read(self, wait=False):
        return self.inward(super().read(wait))

    def ask(self, wire):
        """The replies to raw bytes."""
        self.write(wire)
        self.run(round((len(wire) + 600) * self.byte_cycles))
        return ReplyReader().feed(self.read())


@pytest.fixture(scope="module")
def model():
    return cellproj.load("digits")


@pytest.fixture(scope="module")
def other():
    return replace(cellproj.load("bangla-digits"), reject=20)


@pytest.fixture
def cable(model):
    return Cable(generated(Top, plan(model, "icebreaker"), model, CLOCK_HZ, BAUD), CLOCK_HZ, BAUD)


@pytest.fixture
def frames(digits):
    return small_frames(digits, 24)


def check(device, frames):
    assert_same(device.recognise(frames), device.model.recognise(frames))


def noise(kind, chance):
    rng = random.Random(kind)
    spoil = {
        "drop": lambda octet: [],
        "flip": lambda octet: [octet ^ 1 << rng.randrange(8)],
        "extra": lambda octet: [rng.choice([0x7E, 0x7D, 0, rng.randrange(256)]), octet],
    }[kind]
    return lambda data: bytes(
        b for octet in data for b in (spoil(octet) if rng.random() < chance else [octet])
    )


def test_the_board_boots_with_its_model_and_answers_as_the_cpu_does(cable, model, frames):
    device = Device(cable, model)
    check(device, Frames.join([frames, edge_frames()]))
    assert len(device.recognise(frames[:0])) == 0
    assert device.retries == 0


@pytest.mark.parametrize(("side", "value"), [(1, 255), (4, 255), (9, 255), (32, 0x7E), (32, 0x7D)])
def test_no_size_or_content_of_frames_overflows_the_queue(cable, model, side, value):
    device = Device(cable, model)
    check(device, Frames.of(np.full((8 if side == 32 else 120, side, side), value, np.uint8), 100, False))
    assert device.retries == 0


@pytest.mark.parametrize("revision", [1, 2])
def test_the_line_is_kept_busy(cable, model, digits, revision):
    """With pixels, where a device knows no runs. Runs take far fewer bytes, even at this slow clock."""
    device, frames = (
        Device(cable, model),
        Frames.of(np.pad(digits[0][:50], [(0, 0), (2, 2), (2, 2)]), 100, False),
    )
    device.description, start = replace(device.description, revision=revision), cable.cycles
    check(device, frames)
    assert frames.pixels.size * cable.byte_cycles / (cable.cycles - start) > (0.95 if revision == 1 else 1.3)
    assert device.retries == 0


def test_runs_that_do_not_fill_their_frame_exactly_are_refused(cable):
    bodies = [bytes([1, 2, 128, 0, *runs]) for runs in ([0xF5], [0xF1, 0x03], [0xF4], [0xF6], [0xF5, 0], [])]
    replies = cable.ask(b"".join(request(Command.RECOGNISE_RUNS, 1, body) + b"\x7e" * 150 for body in bodies))
    assert [reply.status for reply in replies] == [0, 0] + [Status.REFUSED] * 4


def test_frames_of_noise_and_of_one_column_do_not_overflow_the_queue(cable, model):
    rng, device = np.random.default_rng(0), Device(cable, model)
    shapes = [(32, 32), (32, 1), (32, 32), (1, 32), (2, 2)] * 6
    pictures = [rng.integers(256, size=shape, dtype=np.uint8) * (n % 3 > 0) for n, shape in enumerate(shapes)]
    check(
        device,
        Frames.join(
            [Frames.of([picture], rng.integers(256), n % 2 == 0) for n, picture in enumerate(pictures)]
        ),
    )
    assert device.retries == 0


def test_another_model_is_uploaded_once_and_outlasts_a_reset(cable, other, frames):
    with pytest.warns(ModelUploaded, match="held another model"):
        check(Device(cable, other), frames)
    cable.reset()
    check(Device(cable, other), frames)


@slow
def test_a_model_that_is_swapped_behind_the_drivers_back_gives_no_label(cable, model, other, digits):
    device = Device(cable, model)
    with pytest.warns(ModelUploaded):
        Device(cable, other)
    with pytest.warns(ModelUploaded):
        check(device, Frames.of(digits[0][:70], 100, False))


@pytest.mark.parametrize(
    ("unfit", "message"),
    [
        (random_model(PRESETS["paper"], 9), "built for the preset accurate"),
        (random_model(PRESETS["accurate"], 500), "prototypes, and the model has 500"),
        (random_model(PRESETS["accurate"], 50, classes=17), "holds 16 classes"),
    ],
)
def test_a_model_of_another_shape_is_refused_and_the_board_keeps_its_own(
    cable, model, frames, unfit, message
):
    with pytest.raises(DeviceError, match=f"{message}.*cellproj synth"):
        Device(cable, unfit)
    check(Device(cable, model), frames[:2])


@pytest.mark.parametrize("kind", ["drop", "flip", "extra"])
@pytest.mark.parametrize(("direction", "chance"), [("outward", 0.001), ("inward", 0.008)])
def test_damaged_bytes_cost_only_retries(cable, model, digits, kind, direction, chance):
    device = Device(cable, model)
    setattr(cable, direction, noise(kind, chance))
    check(device, small_frames(digits, 60))
    assert device.retries > 0


@pytest.mark.parametrize(
    ("direction", "fault", "message"),
    [
        ("outward", noise("flip", 0.2), "check the baud rate and the cable"),
        ("inward", noise("drop", 0.5), "check the baud rate and the cable"),
        ("outward", lambda data: b"", "no answer"),
    ],
)
def test_a_hopeless_line_is_an_error_and_the_next_request_works(
    cable, model, frames, direction, fault, message
):
    device = Device(cable, model)
    setattr(cable, direction, fault)
    with pytest.raises(DeviceError, match=message):
        device.recognise(frames[:3])
    setattr(cable, direction, bytes)
    check(device, frames)


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_a_baud_error_of_two_percent_costs_nothing(cable, other, frames, error):
    cable.tune(BAUD * (1 + error))
    with pytest.warns(ModelUploaded):
        device = Device(cable, other)
    check(device, frames)
    assert device.retries == 0


def test_a_wrong_baud_rate_is_an_error_and_the_next_request_works(cable, model, frames):
    cable.tune(BAUD * 0.75)
    with pytest.raises(DeviceError):
        Device(cable, model)
    cable.tune(BAUD)
    check(Device(cable, model), frames)


def test_a_host_may_die_after_any_byte_of_a_request(cable, model, frames):
    device = Device(cable, model)
    wire = request(Command.RECOGNISE, 0x7E, frame_body(np.full((3, 3), 0x7D, np.uint8), 100, False))
    for cut in range(len(wire)):
        cable.write(wire[:cut])
        check(device, frames[[cut % len(frames)]])
    assert device.retries == 0


@pytest.mark.parametrize("cut", [5000, *(pytest.param(cut, marks=slow) for cut in (12, -6, -2))])
def test_a_host_that_dies_in_an_upload_leaves_no_model_and_the_next_loads_one(
    cable, model, other, frames, cut
):
    load = request(Command.LOAD, 2, model_image(plan(model, "icebreaker"), other))
    cable.ask(request(Command.UNLOCK, 1) + load[:cut])
    with pytest.warns(ModelUploaded, match="held no model"):
        check(Device(cable, other), frames[:4])


def test_a_damaged_upload_is_never_believed_even_after_a_reset(cable, model, other):
    load = bytearray(request(Command.LOAD, 2, model_image(plan(model, "icebreaker"), other)))
    load[next(at for at in range(500, 600) if load[at] < 0x70 and load[at - 1] != 0x7D)] ^= 1
    assert cable.ask(request(Command.UNLOCK, 1) + load)[1].status == Status.DAMAGED | Status.EMPTY
    cable.reset()
    assert cable.ask(request(Command.DESCRIBE, 3))[0].status == Status.EMPTY


@slow
@pytest.mark.parametrize("fault", ["flip", "reset"])
def test_a_spoilt_upload_is_sent_again(cable, other, frames, fault):
    def spoil_once(data):
        if len(data) < 1000:
            return data
        cable.outward = bytes
        if fault == "flip":
            return noise("flip", 0.01)(data)
        cable.write(data)
        cable.run(100_000)
        cable.reset()
        return b""

    cable.outward = spoil_once
    with pytest.warns(ModelUploaded):
        device = Device(cable, other)
    assert device.retries > 0
    check(device, frames[:4])


def test_resets_at_random_cycles_cost_only_retries(cable, model, digits):
    device, rng, resets = Device(cable, model), random.Random(0), []

    def reset_now_and_then(data):
        if cable.queued and rng.random() < 0.05:
            cable.run(rng.randrange(2000))
            cable.reset(rng.randint(1, 100))
            resets.append(cable.cycles)
        return data

    cable.inward = reset_now_and_then
    check(device, small_frames(digits, 120))
    assert len(resets) > 10
    assert device.retries > 0


@pytest.mark.parametrize(
    "content",
    [
        b"\x42\1\0\0\0",
        b"\x0f\1\0\0\0extra",
        b"\x69\1\0\0\0without the unlock",
        b"\x33\1\0\0\0\1\1",
        b"\x33\1\0\0\0\1\1\x80\0abc",
        b"\x33\1\0\0\0\1\1\x80\0abcde",
    ],
)
def test_a_malformed_request_is_refused(cable, model, content):
    (reply,) = cable.ask(pack(content))
    assert reply[:3] == (1, Status.REFUSED, model_identity(model))


def test_an_unlock_lasts_for_one_request(cable):
    replies = cable.ask(request(Command.UNLOCK, 1) + request(0, 2) + request(Command.LOAD, 3, bytes(40)))
    assert [reply.status for reply in replies] == [0, Status.REFUSED, Status.REFUSED]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=slow) for seed in (1, 2, 3))])
def test_fuzzed_packets_neither_wedge_the_board_nor_harm_its_model(cable, model, frames, seed):
    device, rng = Device(cable, model), random.Random(seed)

    def packet():
        body = bytes(rng.choice([0, 1, 2, 0x7D, 0x7E, rng.randrange(256)]) for _ in range(rng.randrange(24)))
        command = rng.choice([*Command, Command.RECOGNISE, rng.randrange(256)])
        wire = pack(bytes([command]) + body)
        # Only an intact UNLOCK is withheld: with it, LOAD is meant to replace the model.
        spoilt = [rng.randbytes(rng.randrange(300)), wire[: rng.randrange(len(wire) - 1)], b"\x7e\x7d" * 9]
        return rng.choice(spoilt if command == Command.UNLOCK else [*spoilt, wire, wire, wire])

    for n in range(15):
        cable.write(b"".join(packet() for _ in range(rng.randrange(1, 20))))
        check(device, frames[[n]])


@pytest.mark.parametrize("body", [b"", bytes(11), b"\0\0\x0a\0\0\0\0\0\0\0", b"\0\0\0\0\0\0\0\0\xff\0"])
def test_a_result_that_cannot_be_this_models_is_an_error(cable, model, frames, body):
    device, reader = Device(cable, model), ReplyReader()
    head = b"\0" + model_identity(model).to_bytes(4, "little")
    cable.inward = lambda data: b"".join(
        pack(r.ticket.to_bytes(4, "little") + head + body) for r in reader.feed(data)
    )
    with pytest.raises(DeviceError, match="makes no sense"):
        device.recognise(frames[:1])
