"""What `test_reader.py` does to a board on the rig. These run inside the simulator."""

from contextlib import suppress

import cocotb
import numpy as np

from cellproj_hw.camera.host import Reader
from cellproj_hw.driver import Device
from cellproj_hw.driver.exchange import Exchange
from cellproj_hw.driver.port import DeviceError
from cellproj_hw.driver.protocol import Command, Status, request
from cellproj_sim.camera.native import native
from cellproj_sim.camera.ov7670 import wait

SLOTS = slice(0x20000, 0x40000)


def lines_until(rig, text, most=8):
    lines = [rig.line(0.5)]
    while lines[-1] != text and len(lines) < most:
        lines.append(rig.line(0.5))
    return lines


def faults(rig, frame, text):
    """For each fault, the lines from the frame that it strikes until the reading is back."""
    sensor, found = rig.sensor, {}

    async def glitch():
        rig.dut.vsync.value = 1
        await wait(3e-7)
        rig.dut.vsync.value = 0

    async def stop():
        native().rig_pclk(0)
        await wait(0.13)

    async def replug():
        sensor.unplug()
        await wait(0.002)
        sensor.plug()

    async def extra_row(row):
        native().rig_row(row, len(row))
        await wait(1.3e-4)

    async def drift():
        sensor.pace = 1.09

    spoilers = {
        "short line": (100, None, lambda row: row[:-2]),
        "a byte lost": (120, None, lambda row: row[1:]),
        "long line": (7, None, lambda row: row + row[:2]),
        "a line lost": (50, None, lambda row: b""),
        "a line too many": (50, extra_row, bytes),
        "glitch on VSYNC": (130, lambda _: glitch(), bytes),
        "stops": (110, lambda _: stop(), bytes),
        "unplugged": (90, lambda _: wait(0), lambda row: cocotb.start_soon(replug()) and row),
        "drift": (60, lambda _: drift(), bytes),
    }
    sensor.photo = frame
    found["none"], found["leds"] = lines_until(rig, text), [rig.leds]
    for name, (at, action, change) in spoilers.items():

        async def before_row(number, row, at=at, action=action, change=change):
            if number != at:
                return row
            sensor.before_row = None
            if action:
                await action(row)
            return change(row)

        count = len(sensor.starts)
        while len(sensor.starts) == count:  # the reader takes the first frame to begin after its line
            rig.run(2e-4)
        sensor.before_row = before_row
        found[name] = lines_until(rig, text)
    rig.do(sensor.unplug)
    found["no camera"] = [rig.line(), rig.line()]
    found["leds"].append(rig.leds)
    rig.do(sensor.plug)
    found["no camera"] += lines_until(rig, text)
    return found


def from_power_up(rig, frame, count):
    """Lines with their times, and the ends of the frames, with an exposure that takes nine frames."""
    rig.sensor.photo, rig.sensor.dark_frames = frame, 9
    return [(rig.line(), rig.received_at) for _ in range(count)], rig.sensor.ends


def flickering(rig, one, other):
    """The first line; the text while the two take turns, every other frame; and the next line."""
    rig.sensor.photo = one
    first = rig.line()
    for frame in (other, one, other, one):
        rig.sensor.photo, count = frame, len(rig.sensor.starts)
        while len(rig.sensor.starts) < count + 2:
            rig.run(1e-3)
    rig.sensor.photo, meanwhile = other, rig.read()
    return first, meanwhile, rig.line()


def held(rig):
    """The identity of the model in use after a reset; None if there is none."""
    rig.reset()
    ((_, reply),) = Exchange(rig).run(1, lambda _, ticket: request(Command.DESCRIBE, ticket))
    return None if reply.status & Status.EMPTY else reply.identity


def put(flash, octets):
    with flash.open("r+b") as file:
        file.seek(SLOTS.start)
        file.write(octets)


def get(flash):
    with flash.open("rb") as file:
        file.seek(SLOTS.start)
        return file.read(SLOTS.stop - SLOTS.start)


def changes(rig, frame, setup):
    """A snapshot; and the line after a setup that is not stored, one that cannot be, and one that is."""
    rig.sensor.photo, found = frame, {}
    rig.write(b"noise from a terminal \x7e" * 30)
    found["first"] = rig.line()
    reader = Reader(rig)
    found["snapshot"] = reader.snapshot()
    reader.send(setup)
    reader.resume()
    found["sent"] = rig.line()
    rig.reset()
    found["after a reset"] = rig.line()
    rig.set_flash(protected=True)
    try:
        Reader(rig).send(setup, store=True)
    except DeviceError as error:
        found["protected"] = str(error), rig.line()  # with no word from the host, it goes on by itself
    rig.set_flash()
    Reader(rig).send(setup, store=True)
    return found


def overrule(rig, setup):
    """Store a setup on a board whose own is in block RAM. Returns the models held before and after.

    Before is after an attempt on a protected flash.
    """
    rig.set_flash(protected=True)
    with suppress(DeviceError):
        Reader(rig).send(setup, store=True)
    before = held(rig)
    rig.set_flash(erase_seconds=0.001)
    Reader(rig).send(setup, store=True)
    return before, held(rig)


def power_cuts(rig, flash, setups, count):
    """Store each setup, noting every state of the flash. Returns what some of those states boot with."""
    rig.do(rig.sensor.unplug)
    rig.set_flash(erase_seconds=0.001)
    read, rounds = rig.read, []
    for setup in setups:
        states = [get(flash)]

        def watch(wait=False, states=states):
            if (now := get(flash)) != states[-1]:
                states.append(now)
            return read(wait)

        rig.read = watch
        Reader(rig).send(setup, store=True)
        rig.read = read
        rounds.append(states)
    found = []
    for states in rounds:
        spread = np.linspace(0, len(states) - 9, count).astype(int).tolist()
        found.append([])
        for state in [states[n] for n in spread] + states[-8:]:  # the last are those of the tags
            put(flash, bytes(octet ^ (n % 65536 == 300) for n, octet in enumerate(rounds[0][0])))
            assert held(rig) is None  # nothing is left over in the RAMs
            put(flash, state)
            found[-1].append(held(rig))
    return found


def corrupt(rig, flash, frame, places):
    """The line with a bit wrong at each place of the flash, and those after it is mended."""
    rig.sensor.photo, good, found = frame, get(flash), []
    for place in places:
        put(flash, good[:place] + bytes([good[place] ^ 16]) + good[place + 1 :])
        rig.reset()
        found.append(rig.line())
    put(flash, good)
    return found, [rig.line() for _ in range(2)]


def recognise(rig, model, frames):
    """After the time that a boot takes, on a board without a camera. An upload would be an error."""
    import warnings

    warnings.simplefilter("error")
    rig.do(rig.sensor.unplug)
    rig.run(0.005)
    try:
        return Device(rig, model).recognise(frames).classes.tolist()
    except UserWarning as warning:
        return str(warning)
