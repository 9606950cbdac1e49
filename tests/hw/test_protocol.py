"""The host's half of the protocol: known packets, and fuzzing of everything that it parses."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cellproj import reference
from cellproj.errors import CellprojError
from cellproj.spec import PRESETS
from cellproj_hw.config import CoreConfig, GreyConfig
from cellproj_hw.driver.description import Description
from cellproj_hw.driver.protocol import Command, Reply, ReplyReader, Status, pack, request, runs_body

SPEC = PRESETS["accurate"]
DESCRIPTION = Description(config=CoreConfig(spec=SPEC, capacity=93), clock_hz=30_000_000, baud=3_000_000)
awkward = st.lists(st.sampled_from(b"\x7e\x7d\x5e\x5d\x20\x00") | st.integers(0, 255), max_size=60).map(bytes)


def reply_wire(ticket, body):
    return pack(ticket.to_bytes(4, "little") + b"\0\7\0\0\0" + body)


def test_the_checksum_is_the_catalogues_crc_32():
    assert pack(b"123456789") == b"\x7e123456789\x26\x39\xf4\xcb\x7e"


def test_flags_and_escapes_are_escaped_as_in_rfc_1662():
    assert pack(b"\x7e\x7d\x5e").startswith(b"\x7e\x7d\x5e\x7d\x5d\x5e")


def test_a_request_is_command_ticket_and_body():
    assert request(Command.RECOGNISE, 0x04030201, b"\x09").startswith(b"\x7e\x33\x01\x02\x03\x04\x09")


def test_no_three_flipped_bits_turn_one_command_into_another():
    assert min((a ^ b).bit_count() for a in Command for b in Command if a != b) >= 4


@settings(max_examples=200)
@given(st.lists(st.tuples(awkward, st.integers(0, 2**32 - 1), awkward), max_size=4), st.integers(1, 40))
def test_replies_are_found_among_noise_in_pieces_of_any_size(parts, size):
    wire, reader = b"".join(noise + reply_wire(*reply) for noise, *reply in parts), ReplyReader()
    found = [reply for at in range(0, len(wire), size) for reply in reader.feed(wire[at : at + size])]
    assert found == [Reply(ticket, Status(0), 7, body) for _, ticket, body in parts]


def test_no_single_fault_makes_another_reply():
    wire = reply_wire(0x7D7E0001, b"\x7e\x00\x7d\x5d")
    (sound,) = ReplyReader().feed(wire)
    for at in range(len(wire)):
        head, tail = wire[:at], wire[at + 1 :]
        changes = [b"", *(bytes([n]) for n in range(256)), *(bytes([n, wire[at]]) for n in range(256))]
        for change in changes:
            assert ReplyReader().feed(head + change + tail) in ([], [sound])


@given(awkward)
def test_any_intact_content_is_a_reply_or_is_dropped(content):
    assert len(ReplyReader().feed(pack(content))) == (len(content) >= 9)


def test_endless_noise_takes_no_memory():
    reader = ReplyReader()
    for _ in range(100):
        assert reader.feed(bytes(10_000)) == []
    assert len(reader._partial) < 1000
    assert len(reader.feed(reply_wire(1, b""))) == 1


def test_a_description_survives_the_trip_at_its_longest():
    config = CoreConfig(
        spec=SPEC, capacity=65_536, class_bits=16, lanes=64, slice_bits=968, pixels_per_beat=32
    )
    longest = Description(config=config, clock_hz=10**10, baud=10**9)
    assert Description.decode(longest.encode(), SPEC) == longest


def test_another_spec_or_protocol_is_named():
    with pytest.raises(
        CellprojError, match="built for the preset accurate, and the model has the preset paper"
    ):
        Description.decode(DESCRIPTION.encode(), PRESETS["paper"])
    with pytest.raises(CellprojError, match="speaks protocol 2"):
        Description.decode(b'{"protocol": 2}', SPEC)


def test_a_core_whose_indices_overflow_a_reply_is_refused():
    with pytest.raises(CellprojError, match="prototypes behind a serial link"):
        replace(DESCRIPTION, config=CoreConfig(spec=SPEC, capacity=65_537))


@pytest.mark.parametrize("value", [None, -1, 0, 88.0, float("nan"), 10**15, "x", [], {}, [[]]])
def test_a_description_with_any_field_spoilt_is_refused(value):
    sound = json.loads(DESCRIPTION.encode())
    spoilt = [sound | {name: value} for name in sound]
    spoilt += [sound | {"core": sound["core"] | {name: value}} for name in sound["core"]]
    for values in [value, *spoilt]:
        with suppress(CellprojError):  # an empty slice_bits stands for the default
            assert Description.decode(json.dumps(values).encode(), SPEC) == DESCRIPTION


@settings(max_examples=200)
@given(
    st.integers(0, 170),
    st.integers(0, 8),
    st.binary(max_size=8) | st.text('0123456789-.e"{}[],:').map(str.encode),
)
def test_fuzzed_descriptions_are_refused_or_sane(at, cut, patch):
    text = DESCRIPTION.encode()
    with suppress(CellprojError):
        found = Description.decode(text[:at] + patch + text[at + cut :], SPEC)
        assert found.config.capacity <= 65_536
        assert found.byte_cycles >= 40


@given(st.integers(0, 255), st.booleans(), st.integers(1, 32), st.integers(1, 32), st.integers(0, 99))
def test_runs_hold_the_ink_levels(threshold, dark, height, width, seed):
    rng = np.random.default_rng(seed)
    picture = np.repeat(rng.integers(256, size=1024, dtype=np.uint8), rng.integers(1, 40, 1024))
    picture = picture[: height * width].reshape(height, width)
    body = runs_body(picture, threshold, dark)
    unpacked = np.array([byte for byte in body[4:] for _ in range(byte % 16 + 1)], np.uint8)
    sent = reference.threshold(unpacked.reshape(body[0] + 1, body[1] + 1), body[2], bool(body[3]))
    assert np.array_equal(sent, reference.threshold(picture, threshold, dark))


def test_the_longest_descriptions_fit():
    grey = GreyConfig(spec=PRESETS["grey"], capacity=2048, classes=1000, slice_bits=1176, pixels_per_beat=32)
    reader = GreyConfig(spec=PRESETS["grey"], capacity=2048, classes=60)
    for config, more in ((grey, {"baud": 12_000_000}), (reader, {"baud": 12_500_000, "reader": True})):
        description = Description(config=config, clock_hz=275_000_000, **more)
        assert Description.decode(description.encode(), config.spec) == description
