"""How busy the driver keeps the serial line, in simulated time: `python -m benchmarks.link`."""

from collections import deque
from dataclasses import replace

import cellproj
from cellproj.cli.evaluate import DEVICE_CHUNK
from cellproj_hw.boards import BOARDS
from cellproj_hw.driver import Device
from cellproj_hw.flow.plan import plan
from cellproj_hw.gateware.board.top import Top
from cellproj_hw.image import model_image
from cellproj_sim.design import generated
from cellproj_sim.line import Line

from .corpus import raw
from .tables import publish, table

LATENCY_TIMER = 0.016


class Bridge(Line):
    """A USB bridge at its worst: every byte from the device is held for the whole of the latency timer."""

    def __init__(self, *arguments: object) -> None:
        super().__init__(*arguments)
        self._held: deque[tuple[float, bytes]] = deque()

    def read(self, wait: bool = False) -> bytes:
        received = super().read(wait)
        self._held.append((self.now() + LATENCY_TIMER, received))
        due = b""
        while self._held[0][0] <= self.now():
            due += self._held.popleft()[1]
        return due


def main() -> None:
    model, rows = cellproj.load("digits"), []
    frames = model.frames(raw("mnist", "test").images[:DEVICE_CHUNK])
    for board in (BOARDS["icebreaker"], replace(BOARDS["ulx3s"], clock_hz=BOARDS["icebreaker"].clock_hz)):
        config = plan(model, board.name)
        line = Bridge(generated(Top, config, model, board.clock_hz, board.baud), board.clock_hz, board.baud)
        device = Device(line, model)
        start, busy = line.cycles, line.busy_cycles
        if device.recognise(frames).labels.tolist() != model.predict(frames).tolist() or device.retries:
            raise SystemExit(f"{board.name}: the labels differ from the CPU's, or requests were lost")
        cycles, upload = line.cycles - start, len(model_image(config, model))
        rows.append(
            [
                f"`{board.name}`",
                f"{board.clock_hz / 1e6:g} MHz",
                f"{len(frames) * board.clock_hz / cycles:,.0f}",
                f"{(line.busy_cycles - busy) / cycles:.1%}",
                f"{(line.busy_cycles - busy) / line.byte_cycles / len(frames):.0f}",
                f"{upload:,} bytes, {upload * 1e4 / board.baud:.0f} ms",
            ]
        )
        print(*rows[-1], flush=True)
    header = [
        "board",
        "simulated clock",
        "images a second",
        "line busy",
        "bytes an image",
        "upload of `digits`",
    ]
    publish("serial.md", "link", table(header, rows))


if __name__ == "__main__":
    main()
