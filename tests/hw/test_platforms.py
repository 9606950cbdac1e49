"""Finding a board, and working on machines that lack Amaranth, `fcntl`, or fast pseudo-terminals."""

import os
import subprocess
import sys
from contextlib import closing

import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from cellproj.errors import CellprojError
from cellproj.runtime import jobs
from cellproj_hw.driver.port import SerialPort


def port(device, pid, product, location=None, serial_number=None):
    info = ListPortInfo(device, skip_link_detection=True)
    info.vid, info.pid, info.product, info.location, info.serial_number = (
        0x0403,
        pid,
        product,
        location,
        serial_number,
    )
    return info


ULX3S = port("/dev/ttyUSB7", 0x6015, "ULX3S FPGA 85K v3.0.8", "1-4")
ADAPTER = port("/dev/ttyUSB0", 0x6015, "FT231X USB UART", "1-1")
ICEBREAKERS = {
    "Linux": [port(f"/dev/ttyUSB{n + 1}", 0x6010, "iCEBreaker V1.0e", f"1-2:1.{n}") for n in (0, 1)],
    "macOS": [port(f"/dev/cu.usbserial-ib0{n}", 0x6010, "iCEBreaker V1.0e", "20-1") for n in (0, 1)],
    "Windows": [port(f"COM{n}", 0x6010, None, None, f"IB5X{side}") for n, side in ((1, "A"), (4, "B"))],
}


@pytest.mark.parametrize("ports", [*ICEBREAKERS.values(), [ULX3S]])
def test_auto_finds_the_port_that_is_the_uart(monkeypatch, ports):
    monkeypatch.setattr(list_ports, "comports", lambda: [ADAPTER, *ports])
    found = SerialPort("auto@9600")
    assert (found.name, found.baud) == (ports[-1].device, 9600)


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        ([], "check its cable"),
        ([ADAPTER], "there is /dev/ttyUSB0"),
        ([ULX3S, *ICEBREAKERS["Linux"]], "USB2 and /dev/ttyUSB7"),
    ],
)
def test_auto_never_guesses(monkeypatch, ports, message):
    monkeypatch.setattr(list_ports, "comports", lambda: ports)
    with pytest.raises(CellprojError, match=message):
        SerialPort("auto")


def test_a_pseudo_terminal_is_opened_at_a_standard_rate(monkeypatch):
    def refuse(*_):
        raise OSError("as on macOS")

    monkeypatch.setattr(serial.Serial, "BAUDRATE_CONSTANTS", {})
    monkeypatch.setattr(serial.Serial, "_set_special_baudrate", refuse)
    monkeypatch.delattr("termios.B3000000", raising=False)
    ends = os.openpty()
    with closing(SerialPort(os.ttyname(ends[1]))) as opened:
        opened.write(b"a", 1)
        assert os.read(ends[0], 1) == b"a"
    for end in ends:
        os.close(end)


def without(modules, code):
    blocking = f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
    return subprocess.run([sys.executable, "-c", blocking + code], capture_output=True, text=True)


def test_the_driver_needs_only_pyserial():
    run = without(
        ["amaranth", "cocotb", "platformdirs"],
        """
import cellproj, cellproj_hw.camera.host, cellproj_hw.flow.flash
from cellproj_hw.config import VotingConfig
from cellproj_hw.driver.description import answer_cycles
from cellproj_hw.image import model_image
meter = cellproj.load("meter")
config = VotingConfig(spec=meter.spec, capacity=280, wheel=True)
print(len(model_image(config, meter)), answer_cycles(config) > 46_678)
""",
    )
    assert run.stdout == "48172 True\n", run.stderr  # 46,678 cycles is what the slowest released core takes


def test_windows_is_told_what_it_lacks():
    run = without(["fcntl"], "from cellproj.cli import main; main(['emulate', 'digits'])")
    assert run.returncode == 1 and "needs Linux or macOS" in run.stderr and "pip install" not in run.stderr


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    def pool(workers, *_):
        raise LookupError(workers)

    monkeypatch.setattr(jobs, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(LookupError, match="61"):
        next(jobs._on_processes(len, iter([]), 128))
