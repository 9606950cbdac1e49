"""Made-up text: numbers as people write them, and sentences with numbers in them."""

import re
import string
from collections.abc import Sequence
from functools import cache
from pydoc_data.topics import topics
from random import Random

from cellproj.reading.separate.kinds import PUNCTUATION, SIGNS

FORMS = (
    *("N", "N", "N", "n.##", "n.#", "0.###", "-n.##", "-N", "+n.#", "n,##", "n,###", "n,###.##", "n.###,##"),
    *("$n.##", "$n,###", "$n", "n%", "n.#%", "-n.#%", "(n.##)", "(n)", "D/M/Y", "M/D/##", "D.M.Y", "Y-M-D"),
    *("H:S", "H:S:S", "n/n", "###-####", "n-n"),
)
"""# is a digit, n has up to three and N up to six; the capitals are fields of dates and times."""
STRANGERS = string.ascii_letters + "#&*=@?€£¥<>~" * 3
"""What a model of digits cannot read."""
UNITS = "kg", "g", "ml", "cm", "mm", "km", "th", "st", "nd", "V", "A", "W", "h", "x", "GB", "pm"


def number(random: Random) -> str:
    def field(letter: str) -> str:
        match letter:
            case "#":
                return random.choice(string.digits)
            case "n" | "N":
                digits = random.randint(1, 3 if letter == "n" else 6)
                return str(random.randrange(10 ** (digits - 1), 10**digits))
            case "Y":
                return str(random.randint(1950, 2049))
        limits = {"D": (1, 31), "M": (1, 12), "H": (0, 23), "S": (0, 59)}
        return f"{random.randint(*limits[letter]):02}" if letter in limits else letter

    return "".join(map(field, random.choice(FORMS)))


def numbers(random: Random) -> str:
    """A line of one to three."""
    return " ".join(number(random) for _ in range(random.randint(1, 3)))


def with_stranger(random: Random, strangers: str) -> str:
    """A number with one more mark, somewhere in it."""
    own = number(random)
    at = random.randint(0, len(own))
    return own[:at] + random.choice(strangers) + own[at:]


@cache
def _words() -> Sequence[str]:
    """English, as often as Python's own manual uses it."""
    return re.findall(r"(?<= )[a-z]{1,9}(?= )", " ".join(topics.values()))


def word(random: Random) -> str:
    plain = random.choice(_words())
    return random.choices([plain, plain.title(), plain.upper()], [14, 4, 1])[0]


def sentence(random: Random) -> str:
    """Three to seven words and numbers, some of them with punctuation."""
    words = [number(random) if random.random() < 0.25 else word(random) for _ in range(random.randint(3, 7))]
    forms = "{}", "{},", "{}.", "{}?", "{}!", "{};", "{}:", '"{}"', "{}'s", "({})"
    return " ".join(random.choices(forms, [24, 3, 3, 1, 1, 1, 1, 1, 1, 1])[0].format(w) for w in words)


def jumble(characters: str, random: Random, longest: int = 6) -> str:
    return "".join(random.choices(characters, k=random.randint(1, longest)))


def varied_numbers(random: Random, strangers: str, plain: bool) -> str:
    """A line to learn from, in which anything may follow anything. If `plain`, it has only digits."""

    def one() -> str:
        own = number(random)
        if plain:
            return jumble(string.digits, random, random.choice([3, 6, 10]))
        at, stranger = random.randint(0, len(own)), random.choice(strangers)
        odd = jumble(2 * string.digits + SIGNS, random), own + random.choice(".,:"), random.choice(SIGNS)
        foreign = own[:at] + stranger + own[at:], stranger, jumble(strangers, random), word(random)
        is_written = set(foreign[3]) <= set(strangers)
        return random.choices([own, *odd, *foreign], [70, 10, 3, 1, 8, 1, 2, 3 * is_written])[0]

    return " ".join(one() for _ in range(random.choice([1, 1, 2, 3, 4, 5])))


def varied_sentence(random: Random) -> str:
    """The same for a model of letters."""
    anything = string.ascii_letters + string.digits + SIGNS + 2 * PUNCTUATION + "€£<>~[]"
    extras = (
        jumble(anything, random),
        jumble(string.digits, random, 3) + random.choice(UNITS),
        jumble(string.ascii_uppercase + string.digits, random),
        f"{word(random)}{random.choice('-/&=@')}{word(random)}",
        random.choice("-&=*+/#"),
    )
    words = random.choices([sentence(random), numbers(random), word(random)], [12, 4, 1])[0].split()
    if random.random() < 0.6:
        words.insert(random.randint(0, len(words)), random.choice(extras))
    return " ".join(words)
