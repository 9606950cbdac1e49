"""The boards, as plain values. docs/fpga.md says how to add one, and where each figure comes from."""

from dataclasses import dataclass, replace

from cellproj.errors import CellprojError


@dataclass(frozen=True, kw_only=True)
class Chip:
    """An FPGA in a package."""

    name: str
    family: str
    """`ice40` or `ecp5`."""
    nextpnr: tuple[str, ...]
    """The options that name it to nextpnr."""
    luts: int
    block_rams: int
    spram: bool = False


@dataclass(frozen=True, kw_only=True)
class Pins:
    """Package pins, all 3.3 V. `rx` carries bytes from the host, and `tx` to it."""

    clock: str
    rx: str
    tx: str
    reset_n: str | None = None
    """A button that pulls low."""
    high: tuple[str, ...] = ()
    """Pins to drive high."""
    pulled_up: tuple[str, ...] = ()
    """Pins that should rest high, but that another chip may drive."""


@dataclass(frozen=True, kw_only=True)
class Flash:
    """The SPI flash that the chip starts from."""

    sites: tuple[tuple[str, str], ...]
    """The package pin of each port of `gateware.board.flash.FLASH_PORTS`. An ECP5's clock has none."""
    slots: tuple[int, int]
    """Where a model is kept, and its successor. They lie beyond any bitstream, and are equally large."""


@dataclass(frozen=True, kw_only=True)
class CameraPort:
    """Where a sensor and two LEDs are wired."""

    sites: tuple[tuple[str, str], ...]
    clock_hz: int
    """The stand-alone reader's."""
    leds_light_low: bool = False


def _sites(**pins: str) -> tuple[tuple[str, str], ...]:
    """A bus has its pins from bit 0 up, between spaces."""
    buses = {port: sites.split() for port, sites in pins.items()}
    return tuple(
        (f"{port}[{n}]" if len(sites) > 1 else port, site)
        for port, sites in buses.items()
        for n, site in enumerate(sites)
    )


@dataclass(frozen=True, kw_only=True)
class Usb:
    """How a board's serial bridge shows itself."""

    vendor: int
    product: int
    names: tuple[str, ...]
    """Its product string holds one of these, where the system gives that string."""
    second_port: bool = False


@dataclass(frozen=True, kw_only=True)
class Board:
    """A chip, its wiring, and how hard to drive it."""

    name: str
    chip: Chip
    pins: Pins
    oscillator_hz: int
    clock_hz: int
    """What the PLL makes of the oscillator. Everything runs on this one clock."""
    baud: int = 3_000_000
    pixels_per_beat: int = 1
    images_per_second: int = 25_000
    """The planner picks the narrowest matcher that reaches this rate, or else the fastest that fits."""
    matcher_bits: int
    """The most bits that the matcher may compare in a cycle; each costs about three LUTs."""
    min_capacity: int = 1
    """Room for at least this many prototypes is built where it costs no speed, so models share a shape."""
    programmers: tuple[tuple[str, ...], ...]
    """Commands that write a bitstream, named last, to the board's flash; the preferred one first."""
    bootloader_bytes: int = 0
    """The start of the flash that may hold a bootloader. Bitstreams go after it."""
    usb: Usb | None = None
    flash: Flash | None = None
    camera: CameraPort | None = None

    @property
    def free_flash(self) -> Flash | None:
        """None also if `pins` takes one of its pins, as on a board that is derived from another."""
        pins = self.pins
        taken = {pins.clock, pins.rx, pins.tx, pins.reset_n, *pins.high, *pins.pulled_up}
        return self.flash if self.flash and taken.isdisjoint(site for _, site in self.flash.sites) else None


def _ecp5(size: int, luts: int, block_rams: int) -> Chip:
    options = (f"--{size}k", "--package", "CABGA381", "--speed", "6")
    return Chip(
        name=f"LFE5U-{size}F-6BG381", family="ecp5", nextpnr=options, luts=luts, block_rams=block_rams
    )


_ICEBREAKER = Board(
    name="icebreaker",
    chip=Chip(
        name="iCE40UP5K-SG48",
        family="ice40",
        nextpnr=("--up5k", "--package", "sg48"),
        luts=5280,
        block_rams=30,
        spram=True,
    ),
    pins=Pins(clock="35", rx="6", tx="9", reset_n="10"),
    oscillator_hz=12_000_000,
    clock_hz=30_000_000,
    matcher_bits=88,
    programmers=(("iceprog",), ("openFPGALoader", "-b", "ice40_generic")),
    usb=Usb(vendor=0x0403, product=0x6010, names=("iCEBreaker", "Dual RS232"), second_port=True),
    flash=Flash(
        sites=_sites(flash_cs_n="16", flash_clock="15", flash_copi="14", flash_cipo="17", flash_high="12 13"),
        slots=(0x20000, 0x30000),
    ),
    camera=CameraPort(
        sites=_sites(
            d="4 2 47 45 3 48 46 44",
            pclk="43",
            href="38",
            vsync="34",
            xclk="31",
            sioc="42",
            siod="36",
            good="37",
            fault="11",
        ),
        clock_hz=33_000_000,
        leds_light_low=True,
    ),
)

_ULX3S = Board(
    name="ulx3s",
    chip=_ecp5(85, 83_640, 208),
    # The ESP32's GPIO0 is L2 up to version 3.0, and F1 from 3.1 on, where L2 is a pin that it may drive.
    pins=Pins(clock="G2", rx="M1", tx="L4", reset_n="D6", pulled_up=("L2", "F1")),
    oscillator_hz=25_000_000,
    clock_hz=90_000_000,
    pixels_per_beat=32,
    images_per_second=1_000_000,
    matcher_bits=3072,
    min_capacity=264,
    programmers=(("openFPGALoader", "-b", "ulx3s", "-f"), ("fujprog", "-j", "flash")),
    bootloader_bytes=0x200000,
    usb=Usb(vendor=0x0403, product=0x6015, names=("ULX3S",)),
    flash=Flash(
        sites=_sites(flash_cs_n="R2", flash_copi="W2", flash_cipo="V2", flash_high="Y2 W1"),
        slots=(0x3C0000, 0x3E0000),
    ),
    camera=CameraPort(
        sites=_sites(
            d="C11 A11 B10 C10 A8 B8 C7 B6",
            pclk="B11",
            href="A10",
            vsync="A9",
            xclk="B9",
            sioc="A7",
            siod="C8",
            good="C1",
            fault="B2",
        ),
        clock_hz=75_000_000,
    ),
)

_SMALL_ULX3S = replace(_ULX3S, pixels_per_beat=1, images_per_second=80_000, matcher_bits=768)

BOARDS = {
    board.name: board
    for board in (
        _ICEBREAKER,
        _ULX3S,
        replace(_SMALL_ULX3S, name="ulx3s-12f", chip=_ecp5(12, 12_144, 32)),
        replace(_SMALL_ULX3S, name="ulx3s-25f", chip=_ecp5(25, 24_288, 56)),
        replace(_ULX3S, name="ulx3s-45f", chip=_ecp5(45, 43_848, 108)),
    )
}


def as_board(board: "str | Board") -> Board:
    """The board of a name; a board is returned as it is."""
    if isinstance(board, Board):
        return board
    if board not in BOARDS:
        raise CellprojError(f"there is no board {board!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[board]
