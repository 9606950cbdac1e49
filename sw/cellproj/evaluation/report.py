"""A score as one HTML page that needs nothing else: no script, no font and no other file."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from PIL import Image

from ..frames.grey import to_grey
from ..model import NO_CLASS
from .scoring import Score

MATRIX_CLASSES = 64
"""With more classes than this, the commonest confusions are listed instead."""
LISTED = 60
THUMBNAIL_SIDE = 96
REJECT_SHARES = (0, 0.01, 0.02, 0.05, 0.1, 0.2)
CURVE_SHARE = 0.3

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; max-width: 64em; margin: 2em auto; }
h1 { font-size: 1.3em; overflow-wrap: anywhere; } h2 { font-size: 1.1em; margin-top: 2em; }
.wide { overflow-x: auto; } .beside { display: flex; flex-wrap: wrap; gap: 2em; align-items: start; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td, th { padding: 2px 9px; text-align: right; border-bottom: 1px solid #e3e6ec; }
.matrix td, .matrix th { padding: 2px 4px; min-width: 1.6em; text-align: center; border: 1px solid #e3e6ec; }
.hit { background: #dcebf7; } .many td, .many th { font-size: 10px; padding: 0 1px; min-width: 1.2em; }
figure { display: inline-block; margin: 0 10px 12px 0; width: 7em; text-align: center; vertical-align: top; }
figcaption { font-size: 13px; overflow-wrap: anywhere; }
img { width: 72px; height: 72px; object-fit: contain; image-rendering: pixelated; border: 1px solid #ccd; }
svg text { font-size: 12px; fill: #4a5366; }
"""


def _text(value: object) -> str:
    return escape(str(value))


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:.2%}"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def _name(score: Score, position: int) -> str:
    return "(none)" if position == NO_CLASS else str(score.answers.model.classes[position])


def _headline(score: Score) -> str:
    figures = score.summary()
    text = (
        "<p><b>{accuracy:.2%}</b> right: {correct:,} of {samples:,}. "
        "{wrong:,} wrong, {rejected:,} rejected, {blank:,} without ink.</p>"
    ).format_map(figures)
    if unknown := ", ".join(f"{label} ({count})" for label, count in figures["unknown_labels"].items()):
        text += f"<p>Not scored, as the model does not know these labels: {_text(unknown)}</p>"
    return text


def _confusions(score: Score) -> str:
    counts = score.confusions()
    errors = [(pair, count) for pair, count in counts.most_common() if pair[0] != pair[1]]
    classes = sorted({position for pair in counts for position in pair} - {NO_CLASS})
    if len(classes) > MATRIX_CLASSES:
        rows = ((_name(score, true), _name(score, given), n) for (true, given), n in errors[:LISTED])
        note = f"<p>{len(classes)} classes are too many for a matrix; these are the commonest.</p>"
        return note + _table(("true", "read as", "glyphs"), rows)
    columns = classes + [NO_CLASS] * any(given == NO_CLASS for _, given in counts)

    def cell(true: int, given: int) -> str:
        if not (count := counts[true, given]):
            return "<td></td>"
        if true == given:
            return f'<td class="hit">{count}</td>'
        return f'<td style="background:rgba(230,97,1,{0.15 + 0.7 * count / errors[0][1]:.2f})">{count}</td>'

    head = "".join(f"<th>{_text(_name(score, given))}</th>" for given in columns)
    body = "".join(
        f"<tr><th>{_text(_name(score, true))}</th>{''.join(cell(true, given) for given in columns)}</tr>"
        for true in classes
    )
    return (
        "<p>A row is a true label, and a column is what the model read.</p>"
        f'<div class="wide"><table class="matrix{" many" * (len(classes) > 20)}">'
        f"<tr><th></th>{head}</tr>{body}</table></div>"
    )


def _per_class(score: Score) -> str:
    rows = (
        (row["label"], row["samples"], _percent(row["recall"]), _percent(row["precision"]))
        for row in score.per_class()
        if row["samples"] or row["precision"] is not None
    )
    return _table(("label", "glyphs", "recall", "precision"), rows)


def _plot(curve: list[tuple[int, float, float]]) -> str:
    left, top, width, height = 70, 10, 400, 220
    wide = max(CURVE_SHARE, min(1.0, curve[0][1] + 0.1))
    shown = [(unread, error) for _, unread, error in curve if unread <= wide]
    tall = max(error for _, error in shown) or 0.01
    parts = []
    for tick in range(4):
        x, y = left + width * tick / 3, top + height * (1 - tick / 3)
        parts.append(
            f'<path d="M{left} {y:.0f}h{width}M{x:.0f} {top}v{height}" stroke="#e3e6ec"/>'
            f'<text x="{left - 6}" y="{y + 4:.0f}" text-anchor="end">{tall * tick / 3:.2%}</text>'
            f'<text x="{x:.0f}" y="{top + height + 16}" text-anchor="middle">{wide * tick / 3:.0%}</text>'
        )
    points = " ".join(f"{left + width * u / wide:.1f},{top + height * (1 - e / tall):.1f}" for u, e in shown)
    return (
        f'<svg width="490" height="270" role="img" aria-label="Error against the share left unread">'
        f'{"".join(parts)}<polyline points="{points}" fill="none" stroke="#0b63a8" stroke-width="2"/>'
        f'<text x="{left + width // 2}" y="264" text-anchor="middle">left unread</text>'
        f'<text transform="translate(12 {top + height // 2}) rotate(-90)" text-anchor="middle">'
        "error among the rest</text></svg>"
    )


def _reject(score: Score) -> str:
    if not (curve := score.reject_curve()):
        return "<p>No glyph was given a label.</p>"
    # For each share that a user might spare, the highest margin that leaves no more than that unread.
    picks = {max((p for p in curve if p[1] <= share), default=curve[0]) for share in REJECT_SHARES}
    rows = ((margin, _percent(unread), _percent(error)) for margin, unread, error in sorted(picks))
    return f'<div class="beside">{_plot(curve)}{_table(("--reject", "unread", "error"), rows)}</div>'


def _thumbnail(image: Any) -> str:
    picture, file = Image.fromarray(to_grey(image)), io.BytesIO()
    picture.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    picture.save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()


def _mistakes(score: Score, images: Any) -> str:
    answers, wrong = score.answers, np.flatnonzero(score.wrong)
    if not len(wrong):
        return "<p>No glyph was given a wrong label.</p>"
    worst = wrong[np.argsort(-answers.margins[wrong], kind="stable")][:LISTED].tolist()
    names, confidences = getattr(images, "names", None), answers.confidences
    read = answers.labels if score.positions is None or answers.positions is None else answers.positions
    figures = "".join(
        f'<figure><img alt="glyph {n}" src="data:image/png;base64,{_thumbnail(images[n])}"><figcaption>'
        f"<b>{_text(score.labels[n])}</b> read as <b>{_text(read[n])}</b><br>"
        f"{confidences[n]:.0%} sure<br>{_text(names[n]) if names else f'no. {n}'}</figcaption></figure>"
        for n in worst
    )
    return f"<p>The {len(worst)} that the model was surest of. Some may be labelled wrongly.</p>{figures}"


def html_report(score: Score, images: Any, title: str) -> str:
    """Confusions, per-class figures, the reject curve and the worst mistakes among the scored `images`."""
    sections = {
        "Confusions": _confusions(score),
        "Error against reject rate": _reject(score),
        "Worst mistakes": _mistakes(score, images),
        "Classes": _per_class(score),
    }
    body = "\n".join(f"<h2>{heading}</h2>\n{content}" for heading, content in sections.items())
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{_text(title)}</title>'
        f"<style>{_STYLE}</style></head>\n<body><h1>{_text(title)}</h1>\n{_headline(score)}\n{body}\n"
        "</body></html>\n"
    )
