from html.parser import HTMLParser

import numpy as np
import pytest

import cellproj
from cellproj.evaluation.report import html_report
from cellproj.evaluation.scoring import UNKNOWN, Score, match_labels


def score_of(classes, given, margins, labels):
    """Answers made up by hand; -1 is a blank."""
    model = cellproj.Model(
        spec=cellproj.PRESETS["accurate"],
        prototypes=np.zeros((len(classes), 16), np.uint64),
        owners=np.arange(len(classes)),
        classes=classes,
    )
    given, unused = np.array(given, np.int32), np.zeros((len(given), 1), np.int32)
    answers = cellproj.Recognition(model, given, given < 0, np.array(margins, np.int32), unused, unused)
    return Score(answers, np.array(labels))


@pytest.fixture
def score():
    return score_of(("a", "b"), [0, 0, 1, 1, -1, 0], [3, 1, 2, 0, 0, 9], ["a", "b", "b", "a", "a", "z"])


def test_the_figures_of_a_case_worked_by_hand(score):
    assert score.summary() == {
        "accuracy": 2 / 5,
        "samples": 5,
        "correct": 2,
        "wrong": 2,
        "rejected": 0,
        "blank": 1,
        "unknown_labels": {"z": 1},
    }
    assert score.confusions() == {(0, 0): 1, (1, 0): 1, (1, 1): 1, (0, 1): 1, (0, -1): 1}
    assert [(c["recall"], c["precision"]) for c in score.per_class()] == [(1 / 3, 1 / 2), (1 / 2, 1 / 2)]
    expected = [(0, 0.2, 2 / 4), (1, 0.4, 1 / 3), (2, 0.6, 0), (3, 0.8, 0)]
    assert np.array(score.reject_curve()) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("labels", "classes", "expected"),
    [
        ([3, 0, 12], ("০", "৩"), [1, 0, UNKNOWN]),
        (["৩", "03", "x"], (0, 3), [1, 1, UNKNOWN]),
        (["3", "৩", "३"], ("3", "৩"), [0, 1, UNKNOWN]),  # a model of two scripts tells them apart
        (["e\u0301"], ("é",), [0]),
    ],
)
def test_labels_match_by_text_then_by_value(labels, classes, expected):
    assert match_labels(np.array(labels), classes).tolist() == expected


def test_data_with_no_known_label_is_an_error():
    with pytest.raises(cellproj.CellprojError, match=r"none of the labels \(x, y\).*a, b"):
        score_of(("a", "b"), [0, 1], [1, 1], ["x", "y"])


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes).get("alt")))

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_shows_the_surest_mistake_first(score):
    page = Page(html_report(score, np.zeros((6, 8, 8), np.uint8), "title"))
    assert [alt for tag, alt in page.tags if tag == "img"] == ["glyph 1", "glyph 3"]
    assert {"40.00%", "33.33%", "(none)"} <= set(page.texts)
    assert ("polyline", None) in page.tags


def test_labels_and_titles_stay_text_in_the_report():
    names = ("<script>a()</script>", '"><video>')
    score = score_of(names, [1, 1, 0], [1, 2, 3], [*names, "<object>"])
    page = Page(html_report(score, np.zeros((3, 8, 8), np.uint8), "</title><iframe>"))
    assert not {"script", "video", "object", "iframe"} & {tag for tag, _ in page.tags}
    assert {*names, "</title><iframe>"} <= set(page.texts)


def test_a_report_of_hundreds_of_classes_stays_small():
    score = score_of(tuple(range(900)), np.arange(900)[::-1], np.ones(900), np.arange(900))
    assert len(html_report(score, np.zeros((900, 8, 8), np.uint8), "")) < 150_000


@pytest.mark.parametrize(
    ("given", "says"), [([0, 1], "No glyph was given a wrong"), ([-1, -1], "2 without ink")]
)
def test_a_report_without_mistakes_or_without_answers(given, says):
    assert says in html_report(score_of((0, 1), given, [0, 0], [0, 1]), np.zeros((2, 8, 8), np.uint8), "")
