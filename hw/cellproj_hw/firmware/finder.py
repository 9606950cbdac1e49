"""Finding and reading a line of digits, as `cellproj.reading.meters.finder` does."""

from typing import Annotated

from cellproj.reading.meters.finder import (
    COLUMN_GAP,
    HEIGHT,
    INK_FLOOR,
    INK_SHIFT,
    LEAST_HEIGHT,
    MAX_MARKS,
    MAX_WEIGHT,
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
BAND = MAX_MARKS


class Sheet(Block):
    brightest: Annotated[list[int], SEGMENTS + 4]
    """With two more at either end."""
    darkest: Annotated[list[int], SEGMENTS]
    cuts: Annotated[list[int], SEGMENTS]
    columns: Annotated[list[int], WIDTH]
    """Which have ink within the band."""
    lefts: Annotated[list[int], MAX_MARKS]
    rights: Annotated[list[int], MAX_MARKS]
    tops: Annotated[list[int], MAX_MARKS + 1]
    bottoms: Annotated[list[int], MAX_MARKS + 1]
    weights: Annotated[list[int], MAX_MARKS + 1]
    """The heaviest run of rows so far: of each mark, and then of the `BAND`."""
    starts: Annotated[list[int], MAX_MARKS + 1]
    ends: Annotated[list[int], MAX_MARKS + 1]
    totals: Annotated[list[int], MAX_MARKS + 1]
    """The run that is under way."""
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


def _begin(n: int) -> None:
    sheet.tops[n] = sheet.bottoms[n] = sheet.weights[n] = 0
    sheet.ends[n] = -HEIGHT


def _weigh(n: int, y: int, weight: int, gap: int) -> None:
    if not weight:
        return
    if y - sheet.ends[n] > gap + 1:
        sheet.starts[n] = y
        sheet.totals[n] = 0
    sheet.ends[n] = y
    sheet.totals[n] = _smaller(sheet.totals[n] + weight, MAX_WEIGHT)
    if sheet.totals[n] > sheet.weights[n]:
        sheet.weights[n] = sheet.totals[n]
        sheet.tops[n] = sheet.starts[n]
        sheet.bottoms[n] = y


def _count_ink(left: int, right: int) -> int:
    """In the row that was surveyed last."""
    count = 0
    for x in range(left, right + 1):
        out.column = x
        if io.pixel < sheet.cuts[x >> 4]:
            sheet.columns[x] = 1
            count += 1
    return count


def _find_marks() -> int:
    _begin(BAND)
    for y in range(HEIGHT):
        inked = _survey(y)
        _weigh(BAND, y, inked, ROW_GAP)
    for x in range(WIDTH):
        sheet.columns[x] = 0
    for y in range(sheet.tops[BAND], sheet.bottoms[BAND] + 1):
        _survey(y)
        _count_ink(0, WIDTH - 1)
    marks = 0
    last = -WIDTH
    for x in range(WIDTH):
        if sheet.columns[x]:
            if x - last > COLUMN_GAP + 1:
                if marks == MAX_MARKS:
                    return 0
                _begin(marks)
                sheet.lefts[marks] = x
                marks += 1
            sheet.rights[marks - 1] = last = x
    for y in range(sheet.tops[BAND], sheet.bottoms[BAND] + 1):
        _survey(y)
        for n in range(marks):
            inked = _count_ink(sheet.lefts[n], sheet.rights[n])
            _weigh(n, y, inked, (sheet.rights[n] - sheet.lefts[n] >> 3) + ROW_GAP)
    return marks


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
    marks = _find_marks()
    tallest = count = 0
    for n in range(marks):
        tallest = _larger(tallest, sheet.bottoms[n] - sheet.tops[n] + 1)
    least = _larger(_divide(tallest + (SPECK_PARTS - 1), SPECK_PARTS), LEAST_HEIGHT)
    for n in range(marks):
        if sheet.bottoms[n] - sheet.tops[n] + 1 >= least:
            _send(sheet.lefts[n], sheet.tops[n], sheet.rights[n], sheet.bottoms[n])
            while not io.flags & Flag.ANSWERED:
                pass
            margin = io.margin
            answer = io.answer
            if answer < 0 or margin < setup.sure:
                answer = NO_CLASS
            note(count, answer)
            count += 1
    return count
