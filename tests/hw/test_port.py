"""Real file descriptors: pseudo-terminals that the tests open, and things that are no port."""

import os
from contextlib import closing, suppress

import pytest

from cellproj.errors import CellprojError
from cellproj_hw.driver import exchange, open_device
from cellproj_hw.driver.port import DeviceError, SerialPort
from tests.hw.shapes import random_model, small_spec


@pytest.fixture
def terminal():
    """The device's end, and the path for the host."""
    ends = os.openpty()
    yield ends[0], os.ttyname(ends[1])
    for end in ends:
        with suppress(OSError):
            os.close(end)


def test_every_byte_value_passes_both_ways(terminal):
    device, path = terminal
    with closing(SerialPort(f"{path}@115200")) as port:
        port.write(bytes(range(256)), 1)
        heard = b""
        while len(heard) < 256:
            heard += os.read(device, 256)
        os.write(device, heard)
        echo = b""
        while len(echo) < 256:
            echo += port.read(wait=True)
    assert (port.baud, echo) == (115_200, bytes(range(256)))


def test_a_missing_port_and_a_plain_file_are_explained(tmp_path):
    with pytest.raises(DeviceError, match="absent: no such port"):
        SerialPort(str(tmp_path / "absent")).read(wait=False)
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(DeviceError, match="notes: not a serial port"):
        SerialPort(str(tmp_path / "notes")).write(b"hello", 1)
    assert (tmp_path / "notes").read_text() == "precious"


def test_a_baud_rate_of_zero_is_refused(tmp_path):
    with pytest.raises(CellprojError, match="baud rate must be from 1"):
        SerialPort(f"{tmp_path}/port@0")


def test_two_hosts_cannot_share_a_port(terminal):
    with closing(SerialPort(terminal[1])) as first:
        first.read(wait=False)
        with pytest.raises(DeviceError, match="another program is using the port"):
            SerialPort(terminal[1]).read(wait=False)


def test_a_port_that_takes_nothing_is_no_hang(terminal):
    with pytest.raises(DeviceError, match="takes no more bytes"):
        SerialPort(terminal[1]).write(bytes(1 << 20), 0.02)


def test_a_port_that_never_answers_is_no_hang(terminal, monkeypatch):
    monkeypatch.setattr(exchange, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(DeviceError, match=r"no answer.*cellproj flash"):
        with open_device(terminal[1], random_model(small_spec(), 5)):
            pass
