"""A study's plots as PNG files."""

from io import BytesIO
from typing import Any

import numpy as np

from ..errors import needs_extra

with needs_extra("studies"):
    import matplotlib
    from matplotlib.figure import Figure

MARKERS = "osD^v<>PX*"


def draw(plot: Any) -> bytes:
    """The PNG of a report's `Plot`."""
    bars = isinstance(plot.x[0], str)
    with matplotlib.rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(10 if bars else 8.5, 4.8), layout="constrained")
        axes = figure.subplots()
        width = 0.8 / len(plot.series)
        for n, (name, values) in enumerate(plot.series.items()):
            heights, label = np.array(values, float), name.replace("`", "")
            if bars:
                axes.bar(np.arange(len(plot.x)) - 0.4 + (n + 0.5) * width, heights, width, label=label)
            else:
                axes.plot(plot.x, heights, marker=MARKERS[n % len(MARKERS)], markersize=4, label=label)
        for n, (name, level) in enumerate(plot.marks.items()):
            axes.axhline(level, color="0.3", linewidth=1, linestyle=("--", ":", "-.")[n % 3], label=name)
        if bars:
            tilted = sum(map(len, plot.x)) > 60
            names = [name.replace("`", "") for name in plot.x]
            axes.set_xticks(
                range(len(names)), names, rotation=30 * tilted, ha="right" if tilted else "center"
            )
        elif plot.log_x:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label, axisbelow=True)
        axes.grid(axis="y" if bars else "both", alpha=0.3)
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        png = BytesIO()
        figure.savefig(png, format="png", dpi=110)
    return png.getvalue()
