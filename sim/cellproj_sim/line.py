"""A top level in Verilator, inside this process, behind a serial port that keeps simulated time.

Driving a UART's pins from Python costs more than simulating the design, so `hdl/line.cpp` does it.
"""

import ctypes
import weakref
from ctypes import c_bool, c_char_p, c_double, c_size_t, c_uint64, c_void_p
from dataclasses import replace

from amaranth.lib import wiring

from .compilers import hdl, verilator_library
from .design import Design
from .foreign import open_library

POLL_BYTES = 64
"""A read that waits lets the line run for this many bytes."""

_FUNCTIONS = {
    "line_open": (c_void_p,),
    "line_close": (None, c_void_p),
    "line_set_rate": (None, c_void_p, c_double),
    "line_set_reset": (None, c_void_p, c_bool),
    "line_send": (None, c_void_p, c_char_p, c_size_t),
    "line_queued": (c_size_t, c_void_p),
    "line_busy_cycles": (c_uint64, c_void_p),
    "line_run": (c_size_t, c_void_p, c_uint64, c_char_p),
}


def _with_late_reset(design: Design) -> Design:
    """Verilator works out all that depends on an input at both clock edges, and all depends on the reset."""
    wrapper = f"""
module line(input clk, rst, rx, output tx);
  reg late = 1;
  always @(posedge clk) late <= rst;
  {design.top} board(.clk(clk), .rst(late), .rx(rx), .tx(tx));
endmodule
"""
    return replace(design, verilog=design.verilog + wrapper, top="line")


class Line:
    """A `cellproj_hw.port.Port` to a freshly configured design with the ports `clk`, `rst`, `rx` and `tx`.

    `baud` is the host's rate, which need not be the design's. Time passes only in `run` and waiting reads.
    """

    name = "the simulated board"

    def __init__(self, design: Design | wiring.Component, clock_hz: float, baud: float) -> None:
        main = hdl("uart.h", "line.cpp")
        path = verilator_library(_with_late_reset(Design.of(design)), main)
        self._library = open_library(str(path), _FUNCTIONS)
        self._line = self._library.line_open()
        weakref.finalize(self, self._library.line_close, self._line)
        self.clock_hz, self.cycles = clock_hz, 0
        self.tune(baud)
        self._received = b""
        self.reset()

    def tune(self, baud: float) -> None:
        """Change the host's rate."""
        self.baud, self.byte_cycles = baud, 10 * self.clock_hz / baud
        self._library.line_set_rate(self._line, self.clock_hz / baud)

    @property
    def queued(self) -> int:
        """The bytes written that have not yet started down the line."""
        return self._library.line_queued(self._line)

    @property
    def busy_cycles(self) -> int:
        """The cycles so far in which the line to the device carried a bit."""
        return self._library.line_busy_cycles(self._line)

    def run(self, cycles: int) -> None:
        out = ctypes.create_string_buffer(cycles // 10 + 1)
        size = self._library.line_run(self._line, cycles, out)
        self._received += out.raw[:size]
        self.cycles += cycles

    def reset(self, cycles: int = 4) -> None:
        """Press the reset button. The host goes on sending."""
        self._library.line_set_reset(self._line, True)
        self.run(cycles)
        self._library.line_set_reset(self._line, False)

    def write(self, data: bytes, seconds: float = 0.0) -> None:
        self._library.line_send(self._line, data, len(data))

    def read(self, wait: bool = False) -> bytes:
        if wait and not self._received:
            self.run(round(POLL_BYTES * self.byte_cycles))
        received, self._received = self._received, b""
        return received

    def now(self) -> float:
        return self.cycles / self.clock_hz
