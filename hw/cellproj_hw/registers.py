"""The registers of the core on a bus. The gateware, the C header and the manual's table come from here."""

from typing import NamedTuple

MAGIC = int.from_bytes(b"CPJ1", "big")
ADDRESS_BITS = 6
QUEUE_WORDS = 256


class Field(NamedTuple):
    name: str
    start: int
    bits: int
    meaning: str


class Register(NamedTuple):
    """A word of 32 bits. `access` is r, w or rw; or q for one that is written into the queue."""

    offset: int
    access: str
    meaning: str
    fields: tuple[Field, ...] = ()

    def word(self, **values: int) -> int:
        starts = {field.name: field.start for field in self.fields}
        return sum(int(value) << starts[name] for name, value in values.items())


_CAUSES = (
    Field("result", 0, 1, "a result waits"),
    Field("error", 1, 1, "a word was lost or out of place; the core stands still until it is cleared"),
)

REGISTERS = {
    "magic": Register(0x00, "r", f"always {MAGIC:#x}"),
    "shape": Register(0x04, "r", "the digest of the core's shape, for which an image is sealed"),
    "identity": Register(0x08, "r", "the digest of the model inside; 0 if there is none"),
    "status": Register(
        0x0C,
        "r",
        "reading it changes nothing",
        (
            *_CAUSES,
            Field("loaded", 2, 1, "a whole model is inside"),
            Field("busy", 3, 1, "the queue is being worked on, or the core is waking"),
            Field("room", 16, 9, "the words that the queue can take"),
        ),
    ),
    "control": Register(
        0x10,
        "w",
        "commands",
        (Field("clear", 0, 1, "drop the error, the queue, and all frames and results"),),
    ),
    "irq_enable": Register(
        0x14, "rw", "`irq` is high while one of these is set both here and in the status", _CAUSES
    ),
    "frame": Register(
        0x18,
        "q",
        "starts a frame",
        (
            Field("width", 0, 8, "from 1 to 32"),
            Field("height", 8, 8, "from 1 to 32"),
            Field("threshold", 16, 8, "ink is a pixel of at least this"),
            Field("dark", 24, 1, "ink is a pixel below the threshold instead"),
        ),
    ),
    "pixels": Register(
        0x1C, "q", "the frame's next four pixels, the first in the low byte; rows are not padded"
    ),
    "result": Register(
        0x20,
        "r",
        "takes the oldest result; 0 if there is none",
        (
            Field("winner", 0, 16, "the class's position in the model"),
            Field("tenths", 16, 8, "a wheel's position"),
            Field("blank", 24, 1, "the frame has no glyph"),
            Field("rejected", 25, 1, "the margin is too small, or there was no model"),
            Field("valid", 31, 1, "this is a result"),
        ),
    ),
    "detail": Register(
        0x24,
        "r",
        "more about the result that was taken last",
        (
            Field("margin", 0, 16, "the lead over the next class"),
            Field("distance", 16, 16, "to the nearest prototype"),
        ),
    ),
    "load_first": Register(0x28, "q", "the first four bytes of a model's image, the first in the low byte"),
    "load": Register(0x2C, "q", "its next four; the last word may be filled up with anything"),
}
