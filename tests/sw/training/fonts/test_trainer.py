"""From font files to a model, and what is said when a font cannot teach."""

import doctest
import json

import numpy as np
import pytest

import cellproj
from cellproj.errors import CellprojError
from cellproj.model.file import encode
from cellproj.reading import read_page
from cellproj.reading.printed.symbols import FORBIDDEN
from cellproj.reading.printed.tamil import OLD_FORMS
from cellproj.training.fonts import alphabet, face, families, train_from_fonts
from cellproj.training.fonts.language import count_symbols, language_of
from cellproj.training.fonts.rendered_pages import Typesetter

SERIF, SANS, TAMIL = "LiberationSerif-Regular.ttf", "LiberationSans-Regular.ttf", "NotoSerifTamil-Regular.ttf"


@pytest.fixture(scope="module")
def font(require, indic_fonts):
    def find(name):
        require(name in families.installed(), f"the font {name} is missing; .ci/run names the packages")
        return families.installed()[name]

    return find


@pytest.mark.slow
def test_a_model_for_greek_reads_a_font_that_it_never_saw(cli, font, tmp_path):
    text = "το πρωι πηγαμε στο λιμανι με 25 παιδια"
    (tmp_path / "words.txt").write_text("καλημερα θαλασσα ψωμι νερο σπιτι", "utf-8")
    fonts, symbols = (font(SERIF), font(SANS)), "αβγδεζηθικλμνξοπρστυφχψω @digits"
    options = "-o", tmp_path / "greek.model", "--words", tmp_path / "words.txt", "--json"
    run = cli("train-fonts", *fonts, "-a", symbols, *options)
    assert json.loads(run.out)["symbols"] == 34
    clean, _ = Typesetter([face.Face(font("NotoSans-Regular.ttf"))], 24).page(text)
    assert (
        read_page(cellproj.load(tmp_path / "greek.model"), (255 - 255 * clean).astype(np.uint8)).text == text
    )


def test_digits_are_learned_and_the_seed_decides_the_model(font):
    first, again, other = (train_from_fonts([font(SERIF)], "@digits", effort=0.1, seed=s) for s in (1, 1, 2))
    assert encode(first) == encode(again)
    assert not np.array_equal(first.prototypes, other.prototypes)
    clean, _ = Typesetter([face.Face(font(SERIF))], 20).page("1234 567890")
    assert read_page(first, (255 - 255 * clean).astype(np.uint8)).text == "1234 567890"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ([SERIF, "-a", "abக"], "no font has க (U+0B95)"),
        ([SERIF, TAMIL, "-a", "கச"], f"{SERIF}: has none of the alphabet"),
        ([SERIF, "-a", "@klingon"], "choose from @tamil"),
        ([SERIF, "-a", " "], "the alphabet is empty"),
        ([SERIF, "-a", "ab", "--prototypes", "2"], "prototypes (for 2 symbols)"),
        ([SERIF, "-a", "ab", "--effort", "0"], "effort"),
        ([SERIF, "-a", "ab", "--words", SANS], "is not UTF-8"),
        (["absent.otf", "-a", "ab"], "absent.otf: no such font file"),
        ([__file__, "-a", "ab"], "cannot read the font"),
    ],
)
def test_a_mistake_is_named_and_keeps_the_old_model(cli, font, tmp_path, arguments, said):
    (output := tmp_path / "old.model").write_text("kept")
    run = cli("train-fonts", *(font(a) if a.endswith(".ttf") else a for a in arguments), "-o", output)
    assert (run.status, output.read_text()) == (1, "kept")
    assert said in run.err


def test_a_font_that_lacks_a_character_does_not_teach_it(font):
    with pytest.warns(UserWarning, match="Caladea-Regular.ttf lacks ж"):
        model = train_from_fonts([font("Caladea-Regular.ttf"), font(SERIF)], "12ж", effort=0.02)
    assert set(model.classes) == {"1", "2", "ж", "\ufffd"}


def test_missing_shaping_is_said_only_where_it_is_needed(font, monkeypatch):
    monkeypatch.setattr(face.features, "check", lambda feature: False)
    with pytest.raises(CellprojError, match=r"needs text shaping.*FriBiDi"):
        train_from_fonts([font(TAMIL)], "@tamil")
    assert face.Face(font(SERIF)).draw("a", 30).picture.any()


def test_old_forms_come_only_from_fonts_that_draw_them(font):
    modern, classical = (
        {
            symbol
            for symbol, _ in alphabet.draw_glyphs(face.Face(font(name)), ["க", "ப", *OLD_FORMS])[0].glyphs
        }
        for name in (TAMIL, "Lohit-Tamil-Classical.ttf")
    )
    assert (modern, classical) == ({"க", "ப"}, {"க", "ப", *OLD_FORMS})


def test_missing_fonts_name_their_packages(monkeypatch):
    monkeypatch.setattr(families, "installed", dict)
    with pytest.raises(CellprojError, match=r"apt-get install .*fonts-meera-inimai"):
        families.faces("tamil", "test", complete=False)


def test_two_letters_decide_what_one_cannot():
    a, b, c, d, e = range(5)
    names = [*"abcde", "."]
    pairs, contexts, triples = language_of(names, count_symbols(names, ["abc", "dbe"] * 50))
    assert pairs[b, c] == pairs[b, e] < pairs[b, a]
    assert triples[contexts[a, b], c] < 0 < triples[contexts[a, b], e]
    assert triples[contexts[d, b], e] < 0 < triples[contexts[d, b], c]


def test_a_left_sign_needs_its_consonant_even_without_words():
    names = ["ெ", "க", "அ"]
    assert (language_of(names, count_symbols(names, [])).pairs[0] == FORBIDDEN).tolist() == [
        True,
        False,
        True,
        True,
    ]


def test_the_examples_run():
    assert doctest.testmod(alphabet).failed == 0
