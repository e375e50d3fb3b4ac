"""Turn a chart into the bytes of its PNG and its SVG."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from genoseg.report.page import Chart

_PNG_DPI = 300
_SVG_DPI = 200  # Of the layers that are images: heat maps and clouds of points.
_STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    # Text stays text: it can be edited, and a browser finds a font for any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "genoseg",
}
# Matplotlib's settings belong to the process, so two reports must not borrow them at once.
_settings_lock = threading.Lock()


def render(chart: Chart) -> dict[str, bytes]:
    """The chart's files by suffix. They do not depend on the user's Matplotlib settings."""
    png, svg = io.BytesIO(), io.BytesIO()
    with _own_settings():
        figure = _compose(chart)
        figure.savefig(
            png,
            format="png",
            dpi=_PNG_DPI,
            metadata={"Software": None},
            pil_kwargs={"compress_level": 4},
        )
        figure.savefig(svg, format="svg", dpi=_SVG_DPI, metadata={"Date": None, "Creator": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}


@contextmanager
def _own_settings() -> Iterator[None]:
    with _settings_lock, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing from font|Matplotlib currently does not"
        )
        yield


def _compose(chart: Chart) -> Figure:
    figure = Figure(figsize=chart.size, layout="constrained")
    FigureCanvasAgg(figure)
    stacked = chart.heights is not None
    rows = -(-len(chart.panels) // chart.columns)
    grid = figure.add_gridspec(rows, chart.columns, height_ratios=chart.heights)
    axes = [figure.add_subplot(grid[index]) for index in range(len(chart.panels))]
    for draw, ax in zip(chart.panels, axes, strict=True):
        draw(ax)
    if stacked:
        for ax in axes[:-1]:
            ax.set(xlabel="", xlim=axes[-1].get_xlim())
            ax.tick_params(labelbottom=False)
        figure.align_ylabels(axes)
    # Lay out once: left on, the engine would draw the figure twice for each file.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    return figure
