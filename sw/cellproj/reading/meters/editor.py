"""The page on which windows are drawn: one HTML file that needs nothing else."""

import base64
import io
import json
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
from PIL import Image

from .windows import SLACK, Layout

MOST_SHOWN = 2400
"""Pixels a side. A larger photo is shown smaller, and its windows are still in its own pixels."""


def editor_page(grey: np.ndarray, title: str, layout: Layout | None = None) -> str:
    """The page for a photo, starting from `layout` if there is one."""
    picture, file = Image.fromarray(grey), io.BytesIO()
    picture.thumbnail((MOST_SHOWN, MOST_SHOWN))
    picture.save(file, "JPEG", quality=92)
    start = {"rotate": 0, "decimals": 0, "windows": []} if layout is None else layout.to_dict()
    return Template((files(__package__) / "editor.html").read_text(encoding="utf-8")).substitute(
        title=escape(title),
        width=grey.shape[1],
        height=grey.shape[0],
        photo=base64.b64encode(file.getvalue()).decode(),
        slack=SLACK,
        layout=json.dumps(start, default=float),
    )
