"""Finding and reading a line of digits, as `cellproj.reading.meters.finder` does."""

from typing import Annotated

from cellproj.reading.meters.finder import (
    COLUMN_GAP,
    HEIGHT,
    INK_FLOOR,
    INK_SHIFT,
    LEAST_HEIGHT,
    MAX_MARKS,
    ROW_GAP,
    SEGMENT,
    SPECK_PARTS,
    WIDTH,
)
from cellproj.spec import FRAME_SIDE

from ..sequencer.machine import Block
from .blocks import setup
from .devices import FRAME_END, ROW_END, Flag, io, out
from .lines import NO_CLASS, note

SEGMENTS = WIDTH // SEGMENT


class Sheet(Block):
    brightest: Annotated[list[int], SEGMENTS + 4]
    """With two more at either end."""
    darkest: Annotated[list[int], SEGMENTS]
    cuts: Annotated[list[int], SEGMENTS]
    first: int
    last: int
    tops: Annotated[list[int], WIDTH]
    bottoms: Annotated[list[int], WIDTH]
    """The first and last inked row of each column; -1 if it has none."""
    marks: Annotated[list[int], 4 * MAX_MARKS + 4]
    """Left, top, right and bottom of each."""
    step: int


sheet = Sheet()


def _larger(one: int, other: int) -> int:
    if one < other:
        return other
    return one


def _smaller(one: int, other: int) -> int:
    if one < other:
        return one
    return other


def _divide(dividend: int, divisor: int) -> int:
    quotient = 0
    while dividend >= divisor:
        dividend -= divisor
        quotient += 1
    return quotient


def _survey(y: int) -> int:
    """Work out the cuts of a row. Returns how many of its segments have ink."""
    out.row = y
    x = 0
    for n in range(SEGMENTS):
        high = 0
        low = 255
        end = x + SEGMENT
        while x < end:
            out.column = x
            if io.pixel > high:
                high = io.pixel
            if io.pixel < low:
                low = io.pixel
            x += 1
        sheet.brightest[n + 2] = high
        sheet.darkest[n] = low
    sheet.brightest[0] = sheet.brightest[1] = sheet.brightest[2]
    sheet.brightest[SEGMENTS + 2] = sheet.brightest[SEGMENTS + 3] = high
    inked = 0
    for n in range(SEGMENTS):
        left = _larger(sheet.brightest[n], sheet.brightest[n + 1])
        paper = _smaller(_larger(sheet.brightest[n + 3], sheet.brightest[n + 4]), left)
        sheet.cuts[n] = paper - (paper >> INK_SHIFT) - INK_FLOOR
        if sheet.darkest[n] < sheet.cuts[n]:
            inked += 1
    return inked


def _find_band() -> None:
    most = total = first = sheet.first = sheet.last = 0
    last = -ROW_GAP - 2
    for y in range(HEIGHT):
        inked = _survey(y)
        if inked:
            if y - last > ROW_GAP + 1:
                first = y
                total = 0
            last = y
            total += inked
            if total > most:
                most = total
                sheet.first = first
                sheet.last = y


def _trace_columns() -> None:
    for x in range(WIDTH):
        sheet.tops[x] = -1
    for y in range(sheet.first, sheet.last + 1):
        _survey(y)
        for x in range(WIDTH):
            out.column = x
            if io.pixel < sheet.cuts[x >> 4]:
                if sheet.tops[x] < 0:
                    sheet.tops[x] = y
                sheet.bottoms[x] = y


def _find_marks() -> int:
    """Returns the words of `marks` that are in use."""
    at = x = 0
    while x < WIDTH:
        left = right = x
        top = HEIGHT
        bottom = -1
        while x < WIDTH and (sheet.tops[x] >= 0 or (bottom >= 0 and x - right <= COLUMN_GAP)):
            if sheet.tops[x] >= 0:
                right = x
                top = _smaller(top, sheet.tops[x])
                bottom = _larger(bottom, sheet.bottoms[x])
            x += 1
        x += 1
        if bottom - top >= LEAST_HEIGHT - 1:
            if at == 4 * MAX_MARKS:
                return 0
            sheet.marks[at] = left
            sheet.marks[at + 1] = top
            sheet.marks[at + 2] = right
            sheet.marks[at + 3] = bottom
            at += 4
    return at


def _mean(top: int, left: int) -> int:
    """Of a square whose side is `step`. The border repeats."""
    total = 0
    for y in range(top, top + sheet.step):
        out.row = _smaller(_larger(y, 0), HEIGHT - 1)
        for x in range(left, left + sheet.step):
            out.column = _smaller(_larger(x, 0), WIDTH - 1)
            total += io.pixel
    side = sheet.step >> 1
    while side:
        total >>= 2
        side >>= 1
    return total


def _scaled(depth: int, gain: int) -> int:
    product = 0
    while depth > 0:
        if depth & 1:
            product += gain
        gain <<= 1
        depth >>= 1
    return product >> 4


def _send(left: int, top: int, right: int, bottom: int) -> None:
    step = 1
    spans = _divide(_larger(right - left, bottom - top), FRAME_SIDE - 2)
    while spans:
        step <<= 1
        spans >>= 1
    sheet.step = step
    last_x = left + (right - left & -step) + step
    last_y = top + (bottom - top & -step) + step
    rim = count = 0
    darkest = 255
    for y in range(top - step, last_y + 1, step):
        rim += _mean(y, left - step) + _mean(y, last_x)
        count += 2
        for x in range(left - step, last_x + 1, step):
            darkest = _smaller(_mean(y, x), darkest)
    paper = _divide(rim, count)
    contrast = _larger(paper - darkest, INK_FLOOR)
    gain = _divide(255 * 16, contrast)
    for y in range(top - step, last_y + 1, step):
        for x in range(left - step, last_x + 1, step):
            pixel = _scaled(paper - _mean(y, x), gain)
            if x == last_x:
                pixel |= ROW_END
                if y == last_y:
                    pixel |= FRAME_END
            out.glyph = pixel


def read_line() -> int:
    """Returns the number of characters."""
    _find_band()
    _trace_columns()
    words = _find_marks()
    tallest = count = 0
    for at in range(0, words, 4):
        tallest = _larger(tallest, sheet.marks[at + 3] - sheet.marks[at + 1] + 1)
    least = _divide(tallest + (SPECK_PARTS - 1), SPECK_PARTS)
    for at in range(0, words, 4):
        if sheet.marks[at + 3] - sheet.marks[at + 1] + 1 >= least:
            _send(sheet.marks[at], sheet.marks[at + 1], sheet.marks[at + 2], sheet.marks[at + 3])
            while not io.flags & Flag.ANSWERED:
                pass
            margin = io.margin
            answer = io.answer
            if answer < 0 or margin < setup.sure:
                answer = NO_CLASS
            note(count, answer)
            count += 1
    return count
